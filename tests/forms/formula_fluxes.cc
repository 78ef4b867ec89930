#include <mimetic/advection/velocity.h>
#include <mimetic/base/exceptions.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>

#include "basis/quadrature.h"
#include "forms/cell_geometry.h"
#include "io/expressions/expression.h"
#include "mesh/mesh.h"

namespace Mimetic::Testing
{
  namespace
  {
    using VectorFunction = std::function<Position(const Position &, double)>;

    /// The fluxes through a cell's sub-faces, one at a time and point by point.
    std::vector<double>
    plain_fluxes(const CellComplex    &complex,
                 const Lattice        &faces,
                 const unsigned int    cell,
                 const VectorFunction &v,
                 const double          time)
    {
      const std::vector<double> nodes = gauss_lobatto(faces.p + 2).points;
      std::vector<double>       fluxes(faces.size);
      for (unsigned int i = 0; i < faces.size; ++i)
        {
          const Lattice::Site site = faces.site(i);
          std::array<Rule, 3> rules;
          for (unsigned int a = 0; a < 3; ++a)
            rules[a] =
              site[a] % 2 == 0 ?
                Rule{{nodes[site[a] / 2]}, {1}} :
                composite_gauss({nodes[site[a] / 2], nodes[site[a] / 2 + 1]},
                                7);
          CellGeometry geometry(
            complex, {rules[0].points, rules[1].points, rules[2].points});
          geometry.reinit(cell);
          for (unsigned int q = 0; q < geometry.points.size(); ++q)
            {
              const auto [j, k, l] = coordinates_of(q, geometry.extents);
              const Position area =
                geometry.frames[q].pull_back(Form::flux,
                                             faces.dim,
                                             edges_of(site));
              const Position value = v(geometry.points[q], time);
              for (unsigned int c = 0; c < complex.spacedim; ++c)
                fluxes[i] += rules[0].weights[j] * rules[1].weights[k] *
                             rules[2].weights[l] * area[c] * value[c];
            }
        }
      return fluxes;
    }

    /// Compares some cells, out of order, at two times and two degrees.
    void
    expect_fluxes(const CellComplex    &complex,
                  const Velocity       &velocity,
                  const VectorFunction &v,
                  const double          tolerance)
    {
      for (const double time : {0.3, 1.1})
        for (const unsigned int degree : {complex.degree, complex.degree + 1})
          {
            const Lattice       faces(complex.dim, complex.dim - 1, degree);
            const auto          shape = velocity.shape(complex, degree, time);
            std::vector<double> fluxes(faces.size);
            for (int cell = int(complex.n_cells) - 1; cell >= 0; cell -= 5)
              {
                shape(cell, fluxes.data());
                const auto plain = plain_fluxes(complex, faces, cell, v, time);
                for (unsigned int i = 0; i < faces.size; ++i)
                  ASSERT_NEAR(fluxes[i], plain[i], tolerance)
                    << "dim " << complex.dim << ", cell " << cell;
              }
          }
    }
  } // namespace

  TEST(ParallelFormulaFluxes, AreThoseOfAChangingFieldOnEveryKindOfCell)
  {
    // A polynomial, which the rule integrates exactly on straight cells.
    const VectorFunction v = [](const Position &x, const double t) {
      return Position{x[0] * x[1] + t, std::sin(t) * x[0], 2 - x[2] * x[1]};
    };
    const std::array<std::string, 3> texts{"x*y + t",
                                           "x*y + t; sin(t)*x",
                                           "x*y + t; sin(t)*x; 2 - z*y"};
    for (unsigned int dim = 1; dim <= 3; ++dim)
      {
        Box box;
        box.dim   = dim;
        box.cells = {3, 3, 2};
        box.upper = {2, 2, 1};
        std::vector meshes{make_box(box)};
        if (dim > 1)
          meshes.push_back(make_ball(dim, 2, 0));
        // One velocity serves one mesh after another.
        for (const Field &field : {Mimetic::make_field({texts[dim - 1]}, dim),
                                   make_field(dim, v, true)})
          {
            const auto velocity = velocity_from_field(field);
            for (const auto &complex : meshes)
              expect_fluxes(*complex, *velocity, v, 1e-14);
          }
      }
  }

  TEST(ParallelFormulaFluxes, AreThoseOfATiltingRotationOnTheSphere)
  {
    // v = a × x, about the axis a = (sin t, 0, cos t).
    const VectorFunction v = [](const Position &x, const double t) {
      const double s = std::sin(t), c = std::cos(t);
      return Position{-c * x[1], c * x[0] - s * x[2], s * x[1]};
    };
    MeshDescription description;
    description.type  = MeshType::sphere;
    description.cells = {3, 3, 3};
    const auto sphere = make_mesh(description, 11, MPI_COMM_WORLD);
    const auto field  = [](const std::string &text, const unsigned int n) {
      return Mimetic::make_field({text, "wind", {}, true}, n);
    };
    expect_fluxes(
      sphere->complex(),
      *velocity_from_field(field(
        "cos(t)*cos(lat) - sin(t)*sin(lat)*cos(lon); sin(t)*sin(lon)", 3)),
      v,
      1e-12);
    expect_fluxes(sphere->complex(),
                  *velocity_from_stream_function(
                    field("sin(t)*x + cos(t)*z", 1)),
                  v,
                  1e-12);
  }

  TEST(ParallelFormulaFluxes, OfASteadyFieldAreExactToRoundOff)
  {
    const VectorFunction v = [](const Position &x, double) {
      return Position{std::sin(x[2] + x[0]), std::cos(x[0]), std::exp(x[1])};
    };
    const auto velocity = velocity_from_field(
      Mimetic::make_field({"sin(z + x); cos(x); exp(y)"}, 3));
    Box box;
    box.dim   = 3;
    box.cells = {2, 2, 4};
    expect_fluxes(*make_box(box), *velocity, v, 1e-14);
    expect_fluxes(*make_ball(3, 2, 0), *velocity, v, 1e-14);
  }

  TEST(FormulaFluxes, SayWhereAChangingFieldIsNotFinite)
  {
    Box box;
    box.communicator    = MPI_COMM_SELF;
    const auto complex  = make_box(box);
    const auto velocity = velocity_from_stream_function(
      Mimetic::make_field({"1/(x + t)", "Key"}, 1));
    std::vector<double> fluxes(Lattice(2, 1, box.p).size);
    velocity->shape(*complex, box.p, 2)(0, fluxes.data());
    try
      {
        velocity->shape(*complex, box.p, 1)(0, fluxes.data());
        ADD_FAILURE() << "The field passed.";
      }
    catch (const InputError &error)
      {
        EXPECT_NE(
          std::string(error.what()).find("x = -1, y = -1, z = 0, t = 1"),
          std::string::npos)
          << error.what();
      }
  }

  TEST(ParallelFormulaFluxes, NeedOneComponentOnEveryCellOfABox)
  {
    MeshDescription description;
    description.dim          = 3;
    description.cells        = {12, 4, 8};
    description.lower_corner = {100.1, -0.3, 0};
    description.upper_corner = {100.7, 1e-3, 2 * M_PI};
    const auto     mesh      = make_mesh(description, 2, MPI_COMM_WORLD);
    const GridLine line(1, {0.25, 0.5});
    CellMap        map(mesh->complex());
    for (unsigned int cell = 0; cell < mesh->complex().n_cells; ++cell)
      {
        map.reinit(cell);
        map.pull_back({&line, &line, &line}, Form::flux, 5);
        ASSERT_EQ(map.only_weight(), 1U);
        ASSERT_NEAR(map.weights[1], -0.05 * M_PI / 4, 1e-13);
      }
  }
} // namespace Mimetic::Testing
