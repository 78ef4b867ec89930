#include <deal.II/base/mpi.h>

#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>

#include <iostream>

#include "mesh/adaptivity.h"
#include "support/flows.h"

namespace Mimetic::Testing
{
  namespace
  {
    struct AdaptedRun
    {
      double        defect = 0; ///< Of the mass, or of closedness; relative.
      double        norm   = 0;
      std::uint64_t most_cells = 0, last_cells = 0;
    };

    /// Follows a bump, or the curl of one, through a number of changes of mesh.
    AdaptedRun
    follow_bump(const unsigned int dim,
                const Form         form,
                const unsigned int n_changes,
                MPI_Comm           communicator)
    {
      MeshDescription description;
      description.dim         = dim;
      description.cells       = {5, 4, 3};
      description.periodic    = {true, dim > 1, dim > 2};
      const unsigned int p    = dim == 3 ? 1 : 2;
      const auto         mesh = make_mesh(description, p, communicator);
      Adaptivity         adaptivity;
      adaptivity.refinements = dim == 3 ? 1 : 2;
      adaptivity.tolerance   = dim == 3 ? 0.1 : 0.03;
      adaptivity.buffer      = dim == 3 ? 0 : 1;

      Problem problem;
      problem.form   = form;
      problem.closed = form != Form::density;
      problem.velocity =
        velocity_from_field(make_field(dim, [](const Position &, double) {
          return Position{1, 0.6, -0.3};
        }));
      Scheme scheme     = paper_scheme();
      scheme.product    = Product::upwind;
      scheme.integrator = Integrator::explicit_runge_kutta;

      const unsigned int k = form_degree(form, dim);
      const Form  seed     = problem.closed ? potential_form(form, dim) : form;
      const Field bump =
        make_field(n_field_components(seed, dim),
                   [](const Position &x, double) {
                     const auto wave = [](const double s) {
                       return std::sin(M_PI / 2 * s) / (M_PI / 2);
                     };
                     const double r2 = std::pow(wave(x[0] - 0.13), 2) +
                                       1.3 * std::pow(wave(x[1]), 2) +
                                       0.8 * std::pow(wave(x[2]), 2) +
                                       0.02 * wave(2 * x[1]) * wave(2 * x[2]);
                     return Position{std::exp(-30 * r2), std::exp(-25 * r2), 0};
                   });
      std::vector<Cochain> states = adapt_to_initial_state(
        *mesh, form, adaptivity, [&](const CellComplex &complex) {
          const Cochain reduced = reduce(complex, seed, bump);
          return std::vector<Cochain>(
            1,
            problem.closed ? exterior_derivative(complex, k - 1, reduced) :
                             reduced);
        });
      Cochain &state = states[0];

      const double initial_mass =
        problem.closed ? 0 : mass(mesh->complex(), form, state);
      AdaptedRun   run;
      unsigned int changes = 0;
      for (unsigned int round = 0; changes < n_changes; ++round)
        {
          if (round > 10 * n_changes)
            {
              ADD_FAILURE() << "The mesh has stopped changing.";
              break;
            }
          {
            Transport transport(mesh->complex(), problem, scheme);
            state = advance(transport, state, 0.06, dim == 3 ? 2 : 6);
          }
          changes += adapt(*mesh, form, adaptivity, states) ? 1 : 0;
          const CellComplex &complex = mesh->complex();
          run.most_cells = std::max(run.most_cells, mesh->n_global_cells());
          run.defect =
            std::max(run.defect,
                     problem.closed ?
                       exterior_derivative(complex, k, state).linfty_norm() /
                         state.linfty_norm() :
                       std::abs(mass(complex, form, state) / initial_mass - 1));
        }
      run.norm       = error_norms(mesh->complex(), form, state).l2;
      run.last_cells = mesh->n_global_cells();
      return run;
    }

    void
    expect_invariants_on_any_ranks(const unsigned int dim,
                                   const Form         form,
                                   const unsigned int n_changes)
    {
      const AdaptedRun run = follow_bump(dim, form, n_changes, MPI_COMM_WORLD);
      EXPECT_LT(run.defect, 1e-13);
      // The mesh has to let go of where the bump has been.
      EXPECT_LT(run.most_cells, dim == 1 ? 20 : dim == 2 ? 240 : 400);
      if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) != 0)
        return;
      std::cout << "dim " << dim << ", form " << static_cast<int>(form) << ", "
                << n_changes << " changes: defect " << run.defect << ", up to "
                << run.most_cells << " cells\n";
      if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1)
        return;
      const AdaptedRun alone = follow_bump(dim, form, n_changes, MPI_COMM_SELF);
      EXPECT_EQ(run.last_cells, alone.last_cells);
      EXPECT_NEAR(run.norm / alone.norm, 1, 1e-11);
    }
  } // namespace

  TEST(ParallelMovingMesh, KnowsHowSoonTheFlowCrossesACell)
  {
    MeshDescription description;
    description.cells   = {4, 10, 1};
    const auto mesh     = make_mesh(description, 2, MPI_COMM_WORLD);
    const auto velocity = velocity_from_terms(
      {{[](const double t) { return -t; },
        velocity_from_field(make_field(2, [](const Position &, double) {
          return Position{1, 0.8, 0};
        }))}});
    EXPECT_NEAR(crossing_time(mesh->complex(), *velocity, 3),
                1 / (3 * (1 / 0.5 + 0.8 / 0.2)),
                1e-13);
  }

  TEST(ParallelMovingMesh, KeepsMass)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      expect_invariants_on_any_ranks(dim, Form::density, 100);
  }

  TEST(ParallelMovingMesh, KeepsFormsClosed)
  {
    expect_invariants_on_any_ranks(2, Form::flux, 100);
    expect_invariants_on_any_ranks(3, Form::flux, 100);
    expect_invariants_on_any_ranks(3, Form::circulation, 10);
  }
} // namespace Mimetic::Testing
