#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <support/flows.h>
#include <support/meshes.h>

#include <cmath>
#include <string>
#include <vector>


namespace Mimetic::Testing
{
  /// A velocity with period 2 that compresses, and crosses every face.
  inline std::shared_ptr<const Velocity>
  wavy_velocity(const CellComplex &complex)
  {
    return velocity_from_field(
      make_field(complex.spacedim, [](const Position &x, double) {
        return Position{0.6 + 0.3 * std::sin(M_PI * (x[0] + x[1])),
                        0.2 - 0.5 * std::cos(M_PI * (x[0] - x[2])),
                        0.1 + 0.4 * std::sin(M_PI * (x[1] + x[2]))};
      }));
  }

  inline std::shared_ptr<const Velocity>
  uniform_velocity(const CellComplex &complex)
  {
    return velocity_from_field(
      make_field(complex.spacedim, [](const Position &, double) {
        return Position{1, 0.5, 0.25};
      }));
  }

  /// A wave with period 2, after the uniform velocity has moved it for a time.
  inline Field
  moved_wave(const unsigned int dim, const double time)
  {
    return make_scalar([=](const Position &x, double) {
      double value = 1;
      for (unsigned int a = 0; a < dim; ++a)
        value *= std::sin(M_PI * (x[a] - time / (1U << a)) + 0.3);
      return 0.5 + value;
    });
  }

  inline Scheme
  explicit_scheme(const Product product, const unsigned int order)
  {
    Scheme scheme     = paper_scheme();
    scheme.product    = product;
    scheme.integrator = Integrator::explicit_runge_kutta;
    scheme.order      = order;
    return scheme;
  }

  inline Scheme
  gauss_scheme(const Product product, const unsigned int stages)
  {
    Scheme scheme  = paper_scheme();
    scheme.product = product;
    scheme.stages  = stages;
    return scheme;
  }

  /// A run that starts from a wave.
  struct WaveRun : Transport
  {
    WaveRun(const CellComplex &complex,
            const Problem     &problem,
            const Scheme      &scheme)
      : Transport(complex, problem, scheme)
    {
      start(reduce(complex, Form::density, moved_wave(complex.spacedim, 0)));
    }

    /// Goes on by equal steps, and returns the budget since the start.
    Budget
    take_steps(const unsigned int n, const double step_size)
    {
      for (unsigned int i = 0; i < n; ++i)
        step(time + i * step_size, step_size);
      time += n * step_size;
      return history().budget;
    }

    double time = 0;
  };

  /// The wavy velocity and two others, with amplitudes that change sign.
  inline std::shared_ptr<const Velocity>
  changing_sum(const CellComplex &complex)
  {
    const auto shear = velocity_from_field(
      make_field(complex.spacedim, [](const Position &x, double) {
        return Position{std::sin(M_PI * x[1]), 0.3, std::cos(M_PI * x[0])};
      }));
    return velocity_from_terms(
      {{[](const double t) { return std::cos(3 * t); }, wavy_velocity(complex)},
       {[](const double t) { return std::sin(5 * t); },
        uniform_velocity(complex)},
       {[](const double t) { return 0.2 - t; }, shear}});
  }

  /// A velocity that is no sum of steady shapes.
  inline std::shared_ptr<const Velocity>
  changing_formula(const CellComplex &complex)
  {
    return velocity_from_field(make_field(
      complex.spacedim,
      [](const Position &x, const double t) {
        return Position{0.7 + 0.3 * std::sin(3 * t * std::cos(M_PI * x[0])),
                        0.3 + 0.2 * std::sin(M_PI * x[1] + 4 * t),
                        0.2 + t};
      },
      true));
  }

  /// A field that changes in time and space.
  inline Field
  pulsing_field(const double frequency)
  {
    return make_scalar(
      [=](const Position &x, const double t) {
        return 1 + 0.5 * std::sin(M_PI * x[0] + frequency * t) * std::cos(x[1]);
      },
      true);
  }

  /// Compression, inflow, a wall and a source all at once.
  inline Problem
  problem_with_data(const CellComplex &complex)
  {
    Problem problem;
    problem.velocity = wavy_velocity(complex);
    problem.inflow   = moved_wave(complex.spacedim, 0.1);
    problem.source   = moved_wave(complex.spacedim, 0.7);
    problem.walls    = {5};
    return problem;
  }

  struct NamedMesh
  {
    std::string                        name;
    std::shared_ptr<const CellComplex> complex;
  };

  /// One mesh of every kind.
  inline std::vector<NamedMesh>
  mesh_gallery(const unsigned int p, MPI_Comm communicator = MPI_COMM_WORLD)
  {
    const auto corner = [](const Position &x) {
      return x[0] > 0.1 && x[1] > -0.1 && x[2] > -0.1;
    };
    std::vector<NamedMesh> meshes;
    for (unsigned int dim = 1; dim <= 3; ++dim)
      {
        const auto add = [&](const std::string &name, auto complex) {
          meshes.push_back(
            {name + " in " + std::to_string(dim) + "D", complex});
        };
        Box box;
        box.dim          = dim;
        box.p            = p;
        box.communicator = communicator;
        box.cells        = {1, 1, 1};
        add("one cell", make_box(box));
        box.cells     = {5, 3, 2};
        box.curvature = 0.05;
        add("periodic box", make_box(box));
        box.periodic = {false, true, false};
        add("channel", make_box(box));
        box.local_refinements = 1;
        box.refined           = corner;
        add("refined channel", make_box(box));
        if (dim > 1)
          add("refined ball", make_ball(dim, p, 3 - dim, communicator, corner));
      }
    meshes.push_back({"sphere", make_sphere(p, 1, communicator)});
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      for (unsigned int split = 0; split < 3; ++split)
        meshes.push_back({"pair " + std::to_string(orientation) + ", split " +
                            std::to_string(split),
                          make_oriented_pair(p, orientation, split)});
    return meshes;
  }
} // namespace Mimetic::Testing
