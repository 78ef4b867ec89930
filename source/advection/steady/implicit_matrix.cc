#include "implicit_matrix.h"

#include <Amesos.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Import.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <optional>

#include "base/ranks.h"
#include "block_factors.h"

namespace Mimetic
{
  namespace
  {
    /// The unknowns up to which sparse factors take a few seconds.
    double
    most_factored(const CellComplex &complex)
    {
      return complex.dim == 3 ? 1e5 : 4e5;
    }

  } // namespace

  /// A matrix that takes its rows in turn, with its factors if asked for.
  class SparseSystem
  {
  public:
    SparseSystem(const std::size_t n_rows, MPI_Comm communicator)
      : ranks(communicator)
      , map(-1, int(n_rows), 0, ranks)
      , matrix(Copy, map, 0)
      , in(map)
      , out(map)
    {}

    /// Entries of one column add up.
    void
    add_row(std::vector<std::pair<int, double>> &entries)
    {
      std::sort(entries.begin(), entries.end());
      columns.clear();
      values.clear();
      for (const auto &[column, value] : entries)
        if (!columns.empty() && columns.back() == column)
          values.back() += value;
        else
          {
            columns.push_back(column);
            values.push_back(value);
          }
      matrix.InsertGlobalValues(map.GID(n_added++),
                                int(columns.size()),
                                values.data(),
                                columns.data());
      entries.clear();
    }

    void
    factor()
    {
      problem.emplace(&matrix, &out, &in);
      // Trilinos may have been built without MUMPS, which is faster.
      Amesos factory;
      factors.reset(factory.Create(factory.Query("Amesos_Mumps") ?
                                     "Amesos_Mumps" :
                                     "Amesos_Klu",
                                   *problem));
      Teuchos::ParameterList options;
      options.set("MaxProcs", -3);
      // The room for pivoting, in percent.
      options.sublist("mumps").set("ICNTL(14)", 100);
      factors->SetParameters(options);
      const bool has_failed = factors->SymbolicFactorization() != 0 ||
                              factors->NumericFactorization() != 0;
      if (over_ranks(MPI_MAX, has_failed, ranks.Comm()) > 0)
        throw everywhere(RunError(
          "The matrix of the steady state could not be factored: it is "
          "singular, or its factors do not fit in memory. Set Solver/Type = "
          "krylov, or use fewer cells."));
    }

    Epetra_Vector
    view_of(const Cochain &vector) const
    {
      return {View, map, const_cast<double *>(vector.begin())};
    }

    Epetra_MpiComm                      ranks;
    Epetra_Map                          map;
    Epetra_CrsMatrix                    matrix;
    Epetra_Vector                       in, out;
    std::optional<Epetra_LinearProblem> problem;
    std::unique_ptr<Amesos_BaseSolver>  factors;

  private:
    int                 n_added = 0;
    std::vector<int>    columns;
    std::vector<double> values;
  };

  struct ImplicitMatrix::Parts
  {
    explicit Parts(const FieldLayout &layout)
      : layout(layout)
      , fine(layout.n_blocks * layout.size, layout.complex.communicator)
      , shapes(layout.make_vector())
    {}

    /// Makes the #coarse system, for cells in these @p groups.
    void
    coarsen(const std::vector<int> &groups, const std::vector<double> &weights)
    {
      const std::size_t size = layout.size, n_fields = layout.n_fields;
      std::vector<std::vector<std::size_t>> members;
      for (std::size_t block = 0; block < layout.n_blocks; ++block)
        {
          const std::size_t cell = block / n_fields;
          coarse_rows.push_back(
            int(groups[cell] * n_fields + block % n_fields));
          members.resize(
            std::max<std::size_t>(members.size(), coarse_rows.back() + 1));
          members[coarse_rows.back()].push_back(block);
          std::copy_n(&weights[cell * size],
                      size,
                      shapes.begin() + block * size);
        }
      layout.change_basis(shapes, false);
      coarse.emplace(members.size(), layout.complex.communicator);

      // For each column of the matrix, its shape and its coarse unknown.
      Epetra_MultiVector own(fine.map, 2), all(fine.matrix.ColMap(), 2);
      for (int row = 0; row < own.MyLength(); ++row)
        {
          own[0][row] = shapes.local_element(row);
          own[1][row] = coarse->map.GID(coarse_rows[row / size]);
        }
      all.Import(own, Epetra_Import(fine.matrix.ColMap(), fine.map), Insert);

      std::vector<std::pair<int, double>> entries;
      for (const std::vector<std::size_t> &blocks : members)
        {
          for (const std::size_t block : blocks)
            for (std::size_t i = 0; i < size; ++i)
              {
                int     count = 0, *columns = nullptr;
                double *values = nullptr;
                fine.matrix.ExtractMyRowView(int(block * size + i),
                                             count,
                                             values,
                                             columns);
                for (int k = 0; k < count; ++k)
                  entries.emplace_back(int(all[1][columns[k]]),
                                       values[k] * all[0][columns[k]]);
              }
          coarse->add_row(entries);
        }
      coarse->matrix.FillComplete();
      coarse->factor();
    }

    const FieldLayout          &layout;
    SparseSystem                fine;
    std::optional<SparseSystem> coarse;
    std::optional<BlockFactors> smoother;
    /// The moments of the value one, and the coarse row of each block.
    Cochain          shapes;
    std::vector<int> coarse_rows;
  };

  bool
  ImplicitMatrix::is_direct(const CellComplex &complex,
                            const double       unknowns,
                            const Solver       solver)
  {
    // In 3D, the factors of polynomials fill in far more than those of means.
    const double share = complex.dim == 3 && complex.degree > 0 ? 0.2 : 1;
    return solver == Solver::direct ||
           (solver == Solver::automatic &&
            unknowns <= share * most_factored(complex));
  }

  ImplicitMatrix::ImplicitMatrix(const FieldLayout &layout,
                                 const CellNetwork &network,
                                 const BlockRows   &transport,
                                 const LocalRates  &local,
                                 const double       step_size,
                                 const Solver       solver)
    : parts(std::make_unique<Parts>(layout))
  {
    SparseSystem &fine = parts->fine;
    const int     size = int(layout.size), n_fields = int(layout.n_fields);
    std::vector<std::vector<std::pair<int, double>>> rows(size);
    for (int cell = 0; cell < network.n_own; ++cell)
      {
        const int  first = (network.first + cell) * n_fields * size;
        const auto own   = transport.begin() + std::ptrdiff_t(cell) * n_fields;
        BlockRows  blocks(own, own + n_fields);
        local.add_rows(cell, first, blocks);
        for (int field = 0; field < n_fields; ++field)
          {
            for (const auto &[row, column, value] : blocks[field])
              rows[row].emplace_back(column, -value);
            for (int i = 0; i < size; ++i)
              {
                rows[i].emplace_back(first + field * size + i, 1 / step_size);
                fine.add_row(rows[i]);
              }
          }
      }
    fine.matrix.FillComplete();

    const CellComplex &complex  = layout.complex;
    const double       n_blocks = double(network.n_all) * n_fields;
    if (is_direct(complex, n_blocks * size, solver))
      {
        fine.factor();
        return;
      }
    collectively(complex.communicator,
                 [&] { parts->smoother.emplace(fine.matrix, size); });
    const double in_group = std::ceil(n_blocks / most_factored(complex));
    parts->coarsen(network.groups(std::max<std::size_t>(std::lround(in_group),
                                                        size == 1 ? 4 : 1)),
                   local.weights);
  }

  ImplicitMatrix::~ImplicitMatrix() = default;

  void
  ImplicitMatrix::multiply(const Cochain &in, Cochain &out) const
  {
    Epetra_Vector result = parts->fine.view_of(out);
    parts->fine.matrix.Multiply(false, parts->fine.view_of(in), result);
  }

  void
  ImplicitMatrix::precondition(const Cochain &in, Cochain &out) const
  {
    SparseSystem &fine = parts->fine;
    const int     n    = fine.in.MyLength();
    if (fine.factors)
      {
        std::copy_n(in.begin(), n, fine.in.Values());
        fine.factors->Solve();
        std::copy_n(fine.out.Values(), n, out.begin());
        return;
      }

    parts->smoother->solve(in.begin(), out.begin());
    fine.matrix.Multiply(false, fine.view_of(out), fine.out);
    SparseSystem &coarse = *parts->coarse;
    const int     size   = int(parts->layout.size);
    coarse.in.PutScalar(0);
    int i = 0;
    for (const int row : parts->coarse_rows)
      for (const int end = i + size; i < end; ++i)
        coarse.in[row] += in.local_element(i) - fine.out[i];
    coarse.factors->Solve();
    i = 0;
    for (const int row : parts->coarse_rows)
      for (const int end = i + size; i < end; ++i)
        out.local_element(i) +=
          coarse.out[row] * parts->shapes.local_element(i);
  }
} // namespace Mimetic
