#include <deal.II/base/mpi.h>

#include <mimetic/advection/transport.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>

#include <iostream>

#include "checks.h"

namespace
{
  using namespace Mimetic;
  using namespace Mimetic::Testing;

  Scheme
  explicit_upwind()
  {
    Scheme scheme     = paper_scheme();
    scheme.product    = Product::upwind;
    scheme.integrator = Integrator::explicit_runge_kutta;
    scheme.order      = 3;
    return scheme;
  }

  /// Advances by steps of the suggested size, but no further than t = 2.
  Cochain
  take_steps(Transport &transport, const Cochain &state, const unsigned int n)
  {
    transport.start(state);
    return advance(transport,
                   state,
                   std::min(2., n * transport.suggested_step_size(0, 1)),
                   n);
  }

  /// The largest entry of dα over that of α, after 1,000 steps from α = dβ.
  double
  closure_after_many_steps(const MeshDescription &description, const Form form)
  {
    const unsigned int dim = description.dim;
    const unsigned int k   = form_degree(form, dim);
    const auto mesh = make_mesh(description, dim == 2 ? 3 : 1, MPI_COMM_WORLD);
    const CellComplex &complex = mesh->complex();

    Problem problem;
    problem.form     = form;
    problem.closed   = true;
    problem.velocity = velocity_from_field(SwirlingFlow{dim}.velocity());
    Transport transport(complex, problem, explicit_upwind());

    const Form    kind = potential_form(form, dim);
    const Cochain first =
      exterior_derivative(complex,
                          k - 1,
                          reduce(complex, kind, wavy_field(kind, dim)));
    const Cochain last = take_steps(transport, first, 1000);
    EXPECT_GT(relative_distance(last, first), 0.1);

    const double ratio =
      exterior_derivative(complex, k, last).linfty_norm() / last.linfty_norm();
    if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << dim << "D " << (form == Form::flux ? "flux" : "circulation")
                << ": max |dα| / max |α| = " << ratio << '\n';
    return ratio;
  }

  TEST(ParallelTransport, ClosedFormsStayClosedOnCurvedBoxes)
  {
    for (const unsigned int dim : {2, 3})
      for (const Form form : {Form::flux, Form::circulation})
        {
          MeshDescription box;
          box.dim         = dim;
          box.cells       = {3, 3, 3};
          box.periodic    = {true, true, dim == 3};
          box.deformation = sine_deformation(dim, 0.15);
          EXPECT_LT(closure_after_many_steps(box, form), 1e-13);
        }
  }

  TEST(ParallelTransport, ClosedFormsStayClosedOnUnstructuredHexahedra)
  {
    for (const Form form : {Form::flux, Form::circulation})
      EXPECT_LT(closure_after_many_steps(data_file("cube.msh", 3), form),
                1e-13);
  }

  TEST(ParallelTransport, TheBudgetClosesOnMeshesFromFiles)
  {
    for (const MeshDescription &description : {data_file("ring_41.msh", 2),
                                               data_file("ring.inp", 2),
                                               data_file("sector.msh", 3),
                                               data_file("cube.msh", 3)})
      {
        const auto         mesh    = make_mesh(description, 2, MPI_COMM_WORLD);
        const CellComplex &complex = mesh->complex();
        Problem            problem;
        // The rotations that make ring and sector periodic keep this spiral.
        problem.velocity = velocity_from_field(
          make_field(description.dim, [](const Position &x, double) {
            return Position{0.3 * x[0] - x[1], x[0] + 0.3 * x[1], 0.2};
          }));
        problem.inflow = problem.source =
          make_scalar([](const Position &x, double) { return 2 + x[0]; });
        Transport transport(complex, problem, explicit_upwind());

        const Cochain first  = sub_cell_volumes(complex);
        const Cochain last   = take_steps(transport, first, 30);
        const Budget  budget = transport.history().budget;
        const double  volume = mass(complex, Form::density, first);
        EXPECT_GT(std::min({budget.entered, budget.left, budget.produced}), 0);
        EXPECT_NEAR(mass(complex, Form::density, last),
                    volume + budget.entered - budget.left + budget.produced,
                    1e-13 * volume)
          << description.file_name;
      }
  }
} // namespace
