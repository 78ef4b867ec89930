#include "potential_solver.h"

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include "base/ranks.h"
#include "partition.h"

namespace Mimetic
{
  struct PotentialSolver::Matrices
  {
    explicit Matrices(const std::size_t size)
      : rows(dealii::complete_index_set(size))
      , laplacian(rows, MPI_COMM_SELF, 5)
    {}

    dealii::IndexSet                          rows;
    dealii::TrilinosWrappers::SparseMatrix    laplacian;
    dealii::TrilinosWrappers::PreconditionAMG multigrid;
  };

  PotentialSolver::PotentialSolver(const ModelGrid &grid, const Strips &strips)
    : grid(grid)
    , strips(strips)
    , gathered(grid, strips, false)
    , columns(gathered.columns)
    , rows(columns)
  {
    std::sort(columns.begin(), columns.end());
    for (unsigned int &row : rows)
      row =
        std::lower_bound(columns.begin(), columns.end(), row) - columns.begin();

    std::vector<Simd> numbers(strips.all.size());
    for (const Strips::OwnColumn &column : strips.own)
      numbers[column.strip][column.lane] = column.basin;
    for (const double basin : gather(numbers))
      basins.push_back(static_cast<unsigned int>(basin));
  }

  PotentialSolver::~PotentialSolver() = default;

  std::vector<double>
  PotentialSolver::gather(const std::vector<Simd> &values) const
  {
    std::vector<double> own, ordered(rows.size());
    own.reserve(strips.own.size());
    for (const Strips::OwnColumn &column : strips.own)
      own.push_back(values[column.strip][column.lane]);
    const std::vector<double> all = gathered.gather(own);
    for (std::size_t i = 0; i < rows.size(); ++i)
      ordered[rows[i]] = all[i];
    return ordered;
  }

  std::vector<double>
  PotentialSolver::sums_in_basins(const std::vector<Simd> &values) const
  {
    const std::vector<double> all = gather(values);
    std::vector<long double>  exact(strips.n_basins);
    for (std::size_t row = 0; row < all.size(); ++row)
      exact[basins[row]] += all[row];
    std::vector<double> sums(exact.begin(), exact.end());
    MPI_Bcast(
      sums.data(), int(sums.size()), MPI_DOUBLE, 0, strips.communicator);
    return sums;
  }

  void
  PotentialSolver::set_matrix(
    const std::array<std::vector<Simd>, 4> &conductances,
    const std::vector<bool>                &is_closed)
  {
    std::array<std::vector<double>, 4> weights;
    for (unsigned int face = 0; face < 4; ++face)
      weights[face] = gather(conductances[face]);
    const auto is_fixed = [&](const unsigned int column) {
      return strips.open_end &&
             goes_on_at(grid.columns[column], *strips.open_end);
    };
    on_first_rank(strips.communicator, [&] {
      using Row = dealii::types::global_dof_index;
      std::vector<Row> row_of(grid.columns.size());
      for (Row row = 0; row < columns.size(); ++row)
        row_of[columns[row]] = row;

      matrices.reset();
      matrices = std::make_unique<Matrices>(columns.size());
      std::vector<bool>   needs_anchor = is_closed;
      std::vector<Row>    places;
      std::vector<double> values;
      for (Row row = 0; row < columns.size(); ++row)
        {
          places = {row};
          values = {is_fixed(columns[row]) ? 1. : 0.};
          for (unsigned int face = 0; face < 4 && !is_fixed(columns[row]);
               ++face)
            {
              values[0] += weights[face][row];
              const auto water =
                water_at(grid, column_behind(grid, columns[row], face));
              if (!water || is_fixed(*water))
                continue;
              // Across a short seam, two faces lead to the same column.
              const std::size_t i =
                std::find(places.begin(), places.end(), row_of[*water]) -
                places.begin();
              places.resize(std::max(places.size(), i + 1), row_of[*water]);
              values.resize(places.size());
              values[i] -= weights[face][row];
            }
          if (needs_anchor[basins[row]])
            values[0] = values[0] > 0 ? 2 * values[0] : 1;
          needs_anchor[basins[row]] = false;
          matrices->laplacian.set(row, places, values);
        }
      matrices->laplacian.compress(dealii::VectorOperation::insert);

      dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
      settings.aggregation_threshold = 0.02;
      // Chebyshev's would estimate its spectrum from random numbers.
      settings.smoother_type   = "symmetric Gauss-Seidel";
      settings.smoother_sweeps = 1;
      matrices->multigrid.initialize(matrices->laplacian, settings);
    });
  }

  std::vector<Simd>
  PotentialSolver::solve(const std::vector<Simd> &excess,
                         const double             tolerance) const
  {
    std::vector<double> all = gather(excess), own(strips.own.size());
    on_first_rank(strips.communicator, [&] {
      using Vector = dealii::TrilinosWrappers::MPI::Vector;
      Vector residual(matrices->rows, MPI_COMM_SELF), potential(residual);
      std::copy(all.begin(), all.end(), residual.begin());
      dealii::ReductionControl control(2000, tolerance, 1e-9);
      try
        {
          dealii::SolverCG<Vector>(control).solve(matrices->laplacian,
                                                  potential,
                                                  residual,
                                                  matrices->multigrid);
        }
      catch (const dealii::SolverControl::NoConvergence &)
        {
          throw RunError(
            "The model's fluxes cannot be made to agree with its volumes. "
            "Check the sizes of its cells, and its velocities.");
        }
      for (std::size_t i = 0; i < rows.size(); ++i)
        all[i] = potential.begin()[rows[i]];
    });
    gathered.scatter(all, own);
    std::vector<Simd> potential(strips.all.size());
    for (std::size_t c = 0; c < own.size(); ++c)
      potential[strips.own[c].strip][strips.own[c].lane] = own[c];
    strips.share({{potential.data(), 1, nullptr, true}});
    return potential;
  }
} // namespace Mimetic
