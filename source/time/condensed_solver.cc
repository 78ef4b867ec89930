#include "condensed_solver.h"

#include <deal.II/lac/lapack_templates.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <Amesos.h>
#include <Ifpack.h>
#include <limits>
#include <numeric>

#include "base/collective.h"
#include "forms/layout.h"
#include "kernels/complex_product.h"
#include "kernels/simd_arena.h"

namespace Mimetic
{
  namespace
  {
    namespace Trilinos = dealii::TrilinosWrappers;
    using Complex      = std::complex<double>;
    using Int          = dealii::types::blas_int;
    using Row          = dealii::types::global_dof_index;

    /// c = alpha a b + beta c for parts of matrices stored by columns.
    void
    multiply_blocks(const std::array<Int, 3> &sizes,
                    const Complex             alpha,
                    const Complex            *a,
                    const Int                 a_stride,
                    const Complex            *b,
                    const Int                 b_stride,
                    const Complex             beta,
                    Complex                  *c,
                    const Int                 c_stride)
    {
      const auto &[m, n, k] = sizes;
      dealii::gemm("N",
                   "N",
                   &m,
                   &n,
                   &k,
                   &alpha,
                   a,
                   &a_stride,
                   b,
                   &b_stride,
                   &beta,
                   c,
                   &c_stride);
    }

    /**
     * With the m interior unknowns first, turns [A B; C D] in place into
     * [A⁻¹, -A⁻¹B; -CA⁻¹, D - CA⁻¹B]. Returns false if A is singular.
     */
    bool
    eliminate_interior(const Int n, const Int m, std::vector<Complex> &matrix)
    {
      if (m == 0)
        return true;
      const Int            f = n - m;
      std::vector<Int>     pivots(m);
      std::vector<Complex> old(matrix.size());
      Int                  info      = 0;
      const Int            work_size = old.size();
      Complex             *a         = matrix.data();
      dealii::getrf(&m, &m, a, &n, pivots.data(), &info);
      if (info != 0)
        return false;
      dealii::getri(&m, a, &n, pivots.data(), old.data(), &work_size, &info);

      if (f == 0)
        return true;

      old              = matrix;
      const Complex *b = &old[n * m], *c = &old[m];
      multiply_blocks({m, f, m}, -1, a, n, b, n, 0, a + n * m, n);
      multiply_blocks({f, m, m}, -1, c, n, old.data(), n, 0, a + m, n);
      multiply_blocks({f, f, m}, 1, a + m, n, b, n, 1, a + n * m + m, n);
      return true;
    }

    /// The complex matrix of these real 2×2 blocks, stored by columns.
    std::vector<Complex>
    to_dense(const Trilinos::SparseMatrix &matrix)
    {
      const std::size_t    n = matrix.m() / 2;
      std::vector<Complex> dense(n * n);
      for (const auto &entry : matrix)
        if (entry.column() % 2 == 0)
          dense[entry.column() / 2 * n + entry.row() / 2] +=
            entry.row() % 2 == 0 ? Complex(entry.value()) :
                                   Complex(0, entry.value());
      return dense;
    }

    /**
     * KLU solves faster, and comes with Amesos. MUMPS factors the denser
     * matrices of 3D faster, but Trilinos may have been built without it.
     */
    const char *
    direct_solver_name(const unsigned int dim)
    {
      return dim == 3 && Amesos().Query("Amesos_Mumps") ? "Amesos_Mumps" :
                                                          "Amesos_Klu";
    }

    /// Restricted additive Schwarz, with one subdomain for each rank.
    std::unique_ptr<Ifpack_Preconditioner>
    make_schwarz(const Trilinos::SparseMatrix &matrix,
                 const Factorization           factorization)
    {
      std::unique_ptr<Ifpack_Preconditioner> schwarz(Ifpack::Create(
        factorization == Factorization::incomplete ? Ifpack::ILU :
                                                     Ifpack::AMESOS,
        const_cast<Epetra_CrsMatrix *>(&matrix.trilinos_matrix()),
        /*overlap=*/1));
      Teuchos::ParameterList                 defaults;
      AssertThrow(schwarz->SetParameters(defaults) == 0 &&
                    schwarz->Initialize() == 0 && schwarz->Compute() == 0,
                  dealii::ExcInternalError());
      return schwarz;
    }
  } // namespace

  struct CondensedSolver::Shifted
  {
    explicit Shifted(const std::size_t size)
      : arena(size * sizeof(Complex) / sizeof(Simd) + 1)
      , cells(reinterpret_cast<Complex *>(
          arena.take(size * sizeof(Complex) / sizeof(Simd) + 1)))
    {}

    SimdArena arena;
    /// For each cell, [A⁻¹; -CA⁻¹] and then -A⁻¹B.
    Complex *cells;
    /// The inverse of the matrix, if it is used in place of sparse factors.
    std::vector<Complex>                    inverse;
    Trilinos::SparseMatrix                  matrix;
    dealii::SolverControl                   control;
    std::unique_ptr<Trilinos::SolverDirect> direct;
    std::unique_ptr<Ifpack_Preconditioner>  schwarz;
    Trilinos::MPI::Vector                   right_hand_side, solution;
  };

  CondensedSolver::CondensedSolver(const FluxOperator         &flux_operator,
                                   const std::vector<Complex> &shifts,
                                   const Factorization         factorization)
    : space(flux_operator.flux_space())
    , factorization(factorization)
    , numbers(space.make_cochain())
  {
    number_face_unknowns(true);
    assemble(flux_operator, shifts);
    // A local product with its faces held fixed is nilpotent, so over a long
    // step its interiors are too ill-conditioned to be eliminated first.
    if (!(amplification < 1e8))
      {
        number_face_unknowns(false);
        assemble(flux_operator, shifts);
      }

    // On a few cells the factors fill in almost wholly, and a dense inverse is
    // several times faster to apply.
    const bool is_nearly_dense =
      dealii::Utilities::MPI::n_mpi_processes(numbers.get_mpi_communicator()) ==
        1 &&
      kept.size() <=
        std::min<std::size_t>(10 * (order.size() - n_interior), 600);

    for (const auto &system : systems)
      try
        {
          if (factorization != Factorization::complete)
            {
              system->schwarz = make_schwarz(system->matrix, factorization);
              continue;
            }
          if (is_nearly_dense)
            {
              system->inverse = to_dense(system->matrix);
              AssertThrow(eliminate_interior(kept.size(),
                                             kept.size(),
                                             system->inverse),
                          dealii::ExcInternalError());
              continue;
            }
          system->direct = std::make_unique<Trilinos::SolverDirect>(
            system->control,
            Trilinos::SolverDirect::AdditionalData(
              false, direct_solver_name(space.lattice.dim)));
          system->direct->initialize(system->matrix);
        }
      catch (const dealii::ExceptionBase &)
        {
          throw RunError("The stage matrix could not be factored: it is "
                         "singular, or its factors do not fit in memory. Take "
                         "shorter steps or use the matrix-free solver.");
        }
  }

  CondensedSolver::~CondensedSolver() = default;

  bool
  CondensedSolver::is_accurate() const
  {
    return factorization == Factorization::complete && amplification < 100;
  }

  void
  CondensedSolver::number_face_unknowns(const bool condense)
  {
    const Lattice    &lattice = space.lattice;
    std::vector<bool> is_kept(lattice.size, !condense);
    for (unsigned int face = 0; face < 2 * lattice.dim; ++face)
      for (const unsigned int i : lattice.on_face(face))
        is_kept[i] = true;
    order.resize(lattice.size);
    std::iota(order.begin(), order.end(), 0);
    n_interior = std::stable_partition(order.begin(),
                                       order.end(),
                                       [&](auto i) { return !is_kept[i]; }) -
                 order.begin();

    numbers = 0.;
    for (std::size_t i = 0; i < space.indices.size(); ++i)
      if (is_kept[i % lattice.size])
        numbers.local_element(space.indices[i]) = 1;
    numbers.compress(dealii::VectorOperation::add);
    kept.clear();
    for (unsigned int i = 0; i < numbers.locally_owned_size(); ++i)
      if (numbers.local_element(i) != 0)
        kept.push_back(i);

    owned_rows =
      contiguous_part(2 * kept.size(), numbers.get_mpi_communicator());
    for (unsigned int i = 0; i < kept.size(); ++i)
      {
        const Row number               = owned_rows.nth_index_in_set(2 * i) / 2;
        numbers.local_element(kept[i]) = number;
      }
    numbers.update_ghost_values();
  }

  void
  CondensedSolver::assemble(const FluxOperator         &flux_operator,
                            const std::vector<Complex> &shifts)
  {
    MPI_Comm           communicator = numbers.get_mpi_communicator();
    const unsigned int n = order.size(), m = n_interior, f = n - m;
    const std::size_t  n_cells = space.indices.size() / n;

    std::vector<Row> rows(2 * f);
    const auto       find_rows = [&](const std::size_t cell) {
      for (unsigned int i = 0; i < 2 * f; ++i)
        rows[i] = 2 * static_cast<Row>(numbers.local_element(
                        space.indices[cell * n + order[m + i / 2]])) +
                  i % 2;
    };
    // deal.II rejects an estimate of the row lengths from a rank without rows.
    Trilinos::SparsityPattern pattern(owned_rows,
                                      communicator,
                                      kept.empty() ? 0 : 4 * f);
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      {
        find_rows(cell);
        for (const Row row : rows)
          pattern.add_entries(row, rows.begin(), rows.end());
      }
    pattern.compress();

    systems.clear();
    for (unsigned int z = 0; z < shifts.size(); ++z)
      {
        Shifted &system = *systems.emplace_back(
          std::make_unique<Shifted>(n_cells * m * (n + f)));
        system.matrix.reinit(pattern);
        system.right_hand_side.reinit(owned_rows, communicator);
        system.solution.reinit(owned_rows, communicator);
      }

    amplification = 0;
    std::vector<Complex> block(std::size_t(n) * n);
    std::vector<double>  entries(2 * f);
    flux_operator.visit_cell_matrices(
      [&](const std::size_t cell, const Matrix &mass, const Matrix &transport) {
        find_rows(cell);
        const signed char *signs = &space.signs[cell * n];
        for (unsigned int z = 0; z < shifts.size(); ++z)
          {
            Shifted &system = *systems[z];
            for (unsigned int j = 0; j < n; ++j)
              for (unsigned int i = 0; i < n; ++i)
                block[j * n + i] =
                  static_cast<double>(signs[order[i]] * signs[order[j]]) *
                  (mass(order[i], order[j]) +
                   shifts[z] * transport(order[i], order[j]));
            if (!eliminate_interior(n, m, block))
              amplification = std::numeric_limits<double>::infinity();

            Complex *stored = std::copy_n(block.begin(),
                                          n * m,
                                          system.cells + cell * m * (n + f));
            for (unsigned int j = m; j < n; ++j)
              for (unsigned int i = 0; i < m; ++i)
                {
                  *stored++ = block[j * n + i];
                  amplification =
                    std::max(amplification, std::abs(block[j * n + i]));
                }

            for (unsigned int i = 0; i < 2 * f; ++i)
              {
                for (unsigned int j = 0; j < f; ++j)
                  {
                    const Complex entry = block[(m + j) * n + m + i / 2];
                    entries[2 * j]      = i % 2 ? entry.imag() : entry.real();
                    entries[2 * j + 1]  = i % 2 ? entry.real() : -entry.imag();
                  }
                system.matrix.add(rows[i], rows, entries, false);
              }
          }
      });
    for (const auto &system : systems)
      system->matrix.compress(dealii::VectorOperation::add);
    amplification = dealii::Utilities::MPI::max(amplification, communicator);
  }

  void
  CondensedSolver::solve(const unsigned int shift,
                         Cochain           &real,
                         Cochain           &imaginary) const
  {
    Shifted          &system = *systems[shift];
    const Int         n = order.size(), m = n_interior, f = n - m;
    const std::size_t n_cells   = m == 0 ? 0 : space.indices.size() / n;
    const std::size_t cell_size = std::size_t(m) * (n + f);
    double           *re = real.begin(), *im = imaginary.begin();

    // Multiplies some of a cell's values by a block, and adds the product to
    // the first of them; or puts it in their place, if they were its factor.
    std::vector<Complex> in(n), out(n);
    const auto           apply = [&](const std::size_t cell,
                           const Complex    *block,
                           const Int         n_rows,
                           const Int         first,
                           const Int         n_columns) {
      const unsigned int *indices = &space.indices[cell * n];
      for (Int j = 0; j < n_columns; ++j)
        {
          const unsigned int index = indices[order[first + j]];
          in[j]                    = {re[index], im[index]};
          if (first == 0)
            re[index] = im[index] = 0;
        }
      complex_product(n_rows, n_columns, block, in.data(), out.data());
      for (Int i = 0; i < n_rows; ++i)
        {
          re[indices[order[i]]] += out[i].real();
          im[indices[order[i]]] += out[i].imag();
        }
    };

    for (std::size_t cell = 0; cell < n_cells; ++cell)
      apply(cell, &system.cells[cell * cell_size], n, 0, m);
    real.compress(dealii::VectorOperation::add);
    imaginary.compress(dealii::VectorOperation::add);

    double *right_hand_side = system.right_hand_side.begin();
    for (const unsigned int i : kept)
      {
        *right_hand_side++ = re[i];
        *right_hand_side++ = im[i];
      }
    if (!system.inverse.empty())
      complex_product(kept.size(),
                      kept.size(),
                      system.inverse.data(),
                      reinterpret_cast<const Complex *>(
                        system.right_hand_side.begin()),
                      reinterpret_cast<Complex *>(system.solution.begin()));
    else if (system.direct)
      system.direct->solve(system.solution, system.right_hand_side);
    else
      system.schwarz->ApplyInverse(system.right_hand_side.trilinos_vector(),
                                   system.solution.trilinos_vector());
    const double *solution = system.solution.begin();
    for (const unsigned int i : kept)
      {
        re[i] = *solution++;
        im[i] = *solution++;
      }

    real.update_ghost_values();
    imaginary.update_ghost_values();
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      apply(cell, &system.cells[cell * cell_size + n * m], m, m, f);
    real.zero_out_ghost_values();
    imaginary.zero_out_ghost_values();
  }
} // namespace Mimetic
