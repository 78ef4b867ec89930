/**
 * @file
 * The published way to take a Gauss step: one sparse system for the densities
 * and the fluxes of all stages, factorized by KLU once and reused. It runs the
 * sine bell at degree 9 that way and with Transport, on the same matrices.
 *
 * Usage: coupled_stages STEPS
 */
#include <deal.II/base/mpi.h>
#include <deal.II/base/timer.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <mimetic/basis/tableau.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/reduction.h>

#include <support/flows.h>
#include <support/meshes.h>

#include <iostream>
#include <map>

#include "advection/products/equation.h"

namespace
{
  using namespace Mimetic;
  namespace Trilinos = dealii::TrilinosWrappers;

  using Entries = std::map<std::pair<unsigned int, unsigned int>, double>;

  constexpr double step_size = 0.01;

  /// The matrix of a linear map, less the entries that are mere rounding.
  template <typename Map>
  Entries
  entries_of(const FormSpace &from, const FormSpace &to, const Map &map)
  {
    Entries entries;
    Cochain unit = from.make_cochain(), column = to.make_cochain();
    for (unsigned int j = 0; j < unit.size(); ++j)
      {
        unit    = 0.;
        unit(j) = 1;
        map(unit, column);
        const double rounding = 1e-14 * column.linfty_norm();
        for (unsigned int i = 0; i < column.size(); ++i)
          if (std::abs(column(i)) > rounding)
            entries[{i, j}] = column(i);
      }
    return entries;
  }

  /// ρ_q + Δt Σ_r a_qr E σ_r = ρ and M σ_q - B ρ_q = 0, for all stages q.
  class CoupledStages
  {
  public:
    CoupledStages(const CellComplex &complex,
                  const Problem     &problem,
                  const Scheme      &scheme)
      : complex(complex)
      , tableau(gauss_tableau(scheme.stages))
      , n_densities(complex.space(2).partitioner->size())
      , n_stage(n_densities + complex.space(1).partitioner->size())
    {
      const unsigned int             size    = scheme.stages * n_stage;
      const Entries                  entries = assemble(problem, scheme);
      dealii::DynamicSparsityPattern pattern(size);
      for (const auto &[at, value] : entries)
        pattern.add(at.first, at.second);
      matrix.reinit(pattern);
      for (const auto &[at, value] : entries)
        matrix.set(at.first, at.second, value);
      matrix.compress(dealii::VectorOperation::insert);
      solver.initialize(matrix);
      right_side.reinit(dealii::complete_index_set(size), MPI_COMM_SELF);
      stages.reinit(right_side);
    }

    void
    step(Cochain &density)
    {
      for (unsigned int q = 0; q < tableau.b.size(); ++q)
        std::copy(density.begin(),
                  density.end(),
                  right_side.begin() + q * n_stage);
      solver.solve(stages, right_side);
      for (unsigned int i = 0; i < flux.size(); ++i)
        {
          flux.local_element(i) = 0;
          for (unsigned int q = 0; q < tableau.b.size(); ++q)
            flux.local_element(i) +=
              tableau.b[q] * stages.begin()[q * n_stage + n_densities + i];
        }
      density.add(-step_size, exterior_derivative(complex, 1, flux));
    }

  private:
    Entries
    assemble(const Problem &problem, const Scheme &scheme) const
    {
      Equation equation(complex, problem, scheme.product, {1e-13, 100});
      equation.begin_step(0, step_size, 1, scheme.stages);
      const auto       product = equation.at(0).of_form.product;
      const FormSpace &fluxes = complex.space(1), &densities = complex.space(2);
      const Entries    mass =
        entries_of(fluxes, fluxes, [&](const Cochain &in, Cochain &out) {
          product->mass(in, out);
        });
      const Entries contraction =
        entries_of(densities, fluxes, [&](const Cochain &in, Cochain &out) {
          product->contract(in, out);
        });
      const Entries incidence =
        entries_of(fluxes, densities, [&](const Cochain &in, Cochain &out) {
          exterior_derivative(complex, 1, in, out);
        });

      Entries    result;
      const auto put = [&](const Entries     &block,
                           const unsigned int row,
                           const unsigned int column,
                           const double       factor) {
        for (const auto &[at, value] : block)
          result[{row + at.first, column + at.second}] = factor * value;
      };
      for (unsigned int q = 0; q < scheme.stages; ++q)
        {
          const unsigned int density = q * n_stage,
                             flux    = density + n_densities;
          // The rows of periodic copies keep this one.
          for (unsigned int i = density; i < density + n_stage; ++i)
            result[{i, i}] = 1;
          put(mass, flux, flux, 1);
          put(contraction, flux, density, -1);
          for (unsigned int r = 0; r < scheme.stages; ++r)
            put(incidence,
                density,
                r * n_stage + n_densities,
                step_size * tableau.a(q, r));
        }
      return result;
    }

    const CellComplex     &complex;
    const Tableau          tableau;
    const unsigned int     n_densities, n_stage;
    Trilinos::SparseMatrix matrix;
    dealii::SolverControl  control;
    Trilinos::SolverDirect solver{control};
    Trilinos::MPI::Vector  right_side, stages;
    Cochain                flux = complex.space(1).make_cochain();
  };

  void
  compare(const unsigned int steps)
  {
    Testing::Box box;
    box.p              = 9;
    const auto complex = Testing::make_box(box);
    Problem    problem;
    problem.velocity =
      velocity_from_field(Testing::make_field(2, [](const Position &, double) {
        return Position{1, 0, 0};
      }));
    Cochain density =
      reduce(*complex,
             Form::density,
             Testing::make_scalar([](const Position &x, double) {
               const bool inside =
                 std::min(x[0], x[1]) > 0 && std::max(x[0], x[1]) < 0.5;
               return inside ?
                        std::sin(2 * M_PI * x[0]) * std::sin(2 * M_PI * x[1]) :
                        0;
             }));

    const Scheme  scheme = Testing::paper_scheme();
    CoupledStages coupled(*complex, problem, scheme);
    Transport     transport(*complex, problem, scheme);
    transport.start(density);
    // Transport factorizes in its first step.
    transport.step(0, step_size);
    coupled.step(density);

    const dealii::Timer timer;
    for (unsigned int i = 1; i <= steps; ++i)
      transport.step(i * step_size, step_size);
    const double ours = timer.wall_time();
    for (unsigned int i = 1; i <= steps; ++i)
      coupled.step(density);
    const double theirs = timer.wall_time() - ours;
    std::cout << "{\"step_seconds\": " << ours / steps
              << ", \"coupled_step_seconds\": " << theirs / steps
              << ", \"difference\": "
              << Testing::relative_distance(transport.state(), density)
              << "}\n";
  }
} // namespace

int
main(int argc, char **argv)
try
  {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    if (argc != 2)
      throw std::invalid_argument("Usage: coupled_stages STEPS");
    compare(std::stoul(argv[1]));
    return 0;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
