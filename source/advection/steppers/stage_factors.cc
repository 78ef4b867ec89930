#include "stage_factors.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/lapack_templates.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <Amesos.h>
#include <Ifpack.h>
#include <Teuchos_LAPACK.hpp>
#include <complex>
#include <map>
#include <optional>

#include "base/ranks.h"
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

    /// T and Q in a = Q T Qᵀ. The 2×2 blocks of T have equal diagonal entries.
    std::pair<Matrix, Matrix>
    real_schur_form(const Matrix &a)
    {
      const int           n = a.rows;
      Matrix              t = transpose(a), q(n, n);
      std::vector<double> real(n), imaginary(n), work(64 * n), real_work(n);
      std::vector<int>    flags(n);
      int                 n_selected = 0, info = 0;
      Teuchos::LAPACK<int, double>().GEES('V',
                                          n,
                                          t.entries.data(),
                                          n,
                                          &n_selected,
                                          real.data(),
                                          imaginary.data(),
                                          q.entries.data(),
                                          n,
                                          work.data(),
                                          work.size(),
                                          real_work.data(),
                                          flags.data(),
                                          &info);
      if (info != 0)
        throw RunError("LAPACK found no Schur form of the Butcher matrix.");
      return {transpose(t), transpose(q)};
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

      // z ← α x y + β z, for blocks of r × m, m × c and r × c entries.
      const auto multiply = [&](const Int      r,
                                const Int      c,
                                const Complex  alpha,
                                const Complex *x,
                                const Complex *y,
                                const Complex  beta,
                                Complex       *z) {
        dealii::gemm("N", "N", &r, &c, &m, &alpha, x, &n, y, &n, &beta, z, &n);
      };
      old = matrix;
      multiply(m, f, -1, a, &old[n * m], 0, a + n * m);
      multiply(f, m, -1, &old[m], a, 0, a + m);
      multiply(f, f, 1, a + m, &old[n * m], 1, a + n * m + m);
      return true;
    }
  } // namespace

  /// The system for one diagonal block of the Schur form.
  struct StageFactors::Block
  {
    /// Its stages. The second, times the scale, is the imaginary part.
    unsigned int first, size;
    double       scale;
    Complex      shift;

    std::optional<SimdArena> arena;
    /// For each cell, [A⁻¹; -CA⁻¹] and then -A⁻¹B.
    Complex               *cells;
    Trilinos::SparseMatrix matrix;
    Trilinos::MPI::Vector  right_hand_side, solution;
    /// One of the three inverts the matrix.
    std::vector<Complex>                    inverse;
    std::unique_ptr<Ifpack_Preconditioner>  schwarz;
    dealii::SolverControl                   control;
    std::unique_ptr<Trilinos::SolverDirect> direct;

    void
    factor(const Factorization factorization,
           const unsigned int  dim,
           const bool          is_dense)
    {
      if (factorization != Factorization::complete)
        {
          // Restricted additive Schwarz, with one subdomain for each rank.
          schwarz.reset(Ifpack::Create(
            factorization == Factorization::incomplete ? Ifpack::ILU :
                                                         Ifpack::AMESOS,
            const_cast<Epetra_CrsMatrix *>(&matrix.trilinos_matrix()),
            /*overlap=*/1));
          Teuchos::ParameterList defaults;
          AssertThrow(schwarz->SetParameters(defaults) == 0 &&
                        schwarz->Initialize() == 0 && schwarz->Compute() == 0,
                      dealii::ExcInternalError());
        }
      else if (is_dense)
        {
          const std::size_t n = matrix.m() / 2;
          inverse.resize(n * n);
          for (const auto &entry : matrix)
            if (entry.column() % 2 == 0)
              inverse[entry.column() / 2 * n + entry.row() / 2] +=
                double(entry.value()) *
                (entry.row() % 2 == 0 ? 1 : Complex(0, 1));
          AssertThrow(eliminate_interior(n, n, inverse),
                      dealii::ExcInternalError());
        }
      else
        {
          // KLU solves faster, and comes with Amesos. MUMPS factors the denser
          // matrices of 3D faster, but Trilinos may have been built without it.
          const bool has_mumps = dim == 3 && Amesos().Query("Amesos_Mumps");
          direct               = std::make_unique<Trilinos::SolverDirect>(
            control,
            Trilinos::SolverDirect::AdditionalData(false,
                                                   has_mumps ? "Amesos_Mumps" :
                                                                             "Amesos_Klu"));
          direct->initialize(matrix);
        }
    }

    void
    solve()
    {
      if (direct)
        direct->solve(solution, right_hand_side);
      else if (schwarz)
        schwarz->ApplyInverse(right_hand_side.trilinos_vector(),
                              solution.trilinos_vector());
      else
        complex_product(solution.size() / 2,
                        solution.size() / 2,
                        inverse.data(),
                        reinterpret_cast<Complex *>(right_hand_side.begin()),
                        reinterpret_cast<Complex *>(solution.begin()));
    }
  };

  StageFactors::StageFactors(std::shared_ptr<const InteriorProduct> frozen,
                             const Matrix                          &a,
                             const double                           step_size,
                             const Factorization factorization)
    : product(std::move(frozen))
    , step_size(step_size)
    , space(product->row_space())
    , later(space.make_cochain())
    , coupling(later)
    , rotated(make_stage_vector(later, a.rows))
  {
    std::tie(above, orthogonal) = real_schur_form(a);
    for (unsigned int q = 0; q < a.rows; q += blocks.back()->size)
      {
        Block       &block = *blocks.emplace_back(std::make_unique<Block>());
        const double below = q + 1 < a.rows ? above(q + 1, q) : 0;
        block.first        = q;
        block.size         = below != 0 ? 2 : 1;
        block.scale = below != 0 ? std::sqrt(-above(q, q + 1) / below) : 1;
        block.shift = step_size * Complex(above(q, q), block.scale * below);
        for (unsigned int r = q; r < q + block.size; ++r)
          std::fill_n(&above(r, 0), q + block.size, 0.);
      }

    // A local product with its faces held fixed is nilpotent, so over a long
    // step its interiors are too ill-conditioned to be eliminated first.
    double amplification = assemble(true);
    if (!(amplification < 1e8))
      amplification = assemble(false);
    is_accurate =
      factorization == Factorization::complete && amplification < 100;

    // On a few cells the factors fill in almost wholly, and a dense inverse is
    // several times faster to apply.
    const bool is_dense =
      rank_count(later.get_mpi_communicator()) == 1 &&
      kept.size() <=
        std::min<std::size_t>(10 * (order.size() - n_interior), 600);
    try
      {
        for (const auto &block : blocks)
          block->factor(factorization, space.lattice.dim, is_dense);
      }
    catch (const dealii::ExceptionBase &)
      {
        throw RunError("The stage matrix could not be factored: it is "
                       "singular, or its factors do not fit in memory. Take "
                       "shorter steps or use the matrix-free solver.");
      }
  }

  StageFactors::~StageFactors() = default;

  template <typename Action>
  void
  StageFactors::for_terms(const std::size_t  cell,
                          const unsigned int first,
                          const unsigned int end,
                          const Action      &action) const
  {
    const std::size_t start = cell * order.size();
    for (unsigned int j = first; j < end; ++j)
      action(j,
             space.indices[start + order[j]],
             double(space.signs[start + order[j]]));
    if (end == order.size())
      for (const auto &term : space.hanging_terms(cell))
        action(places[term.slot], term.index, term.weight);
  }

  Cochain
  StageFactors::number_kept_entries(const bool condenses)
  {
    const Lattice    &lattice = space.lattice;
    std::vector<bool> is_inner(lattice.size, condenses);
    for (unsigned int face = 0; face < 2 * lattice.dim; ++face)
      for (const unsigned int i : lattice.on_face(face))
        is_inner[i] = false;
    n_interior = std::count(is_inner.begin(), is_inner.end(), true);
    order = places = std::vector<unsigned int>(lattice.size);
    for (unsigned int i = 0, inner = 0, outer = n_interior; i < lattice.size;
         ++i)
      order[places[i] = is_inner[i] ? inner++ : outer++] = i;

    Cochain numbers = space.make_cochain();
    for (std::size_t i = 0; i < space.indices.size(); ++i)
      if (!is_inner[i % lattice.size] && space.signs[i] != 0)
        numbers.local_element(space.indices[i]) = 1;
    numbers.compress(dealii::VectorOperation::add);
    kept.clear();
    for (unsigned int i = 0; i < numbers.locally_owned_size(); ++i)
      if (numbers.local_element(i) != 0)
        kept.push_back(i);

    owned_rows =
      contiguous_part(2 * kept.size(), numbers.get_mpi_communicator());
    for (unsigned int i = 0; i < kept.size(); ++i)
      numbers.local_element(kept[i]) = owned_rows.nth_index_in_set(2 * i);
    return numbers;
  }

  double
  StageFactors::assemble(const bool condenses)
  {
    const Cochain numbers = number_kept_entries(condenses);
    numbers.update_ghost_values();
    MPI_Comm           communicator = numbers.get_mpi_communicator();
    const unsigned int n = order.size(), m = n_interior, f = n - m;
    const std::size_t  n_cells = space.indices.size() / n;

    // The real and the imaginary row of each kept entry that a cell reads.
    std::vector<Row>                    rows;
    std::map<unsigned int, std::size_t> row_of;
    const auto find_rows = [&](const std::size_t cell) {
      rows.clear();
      row_of.clear();
      for_terms(cell, m, n, [&](auto, auto index, const double weight) {
        if (weight != 0 && row_of.emplace(index, rows.size()).second)
          for (const Row part : {0, 1})
            rows.push_back(Row(numbers.local_element(index)) + part);
      });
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
    for (const auto &block : blocks)
      {
        const std::size_t size = n_cells * m * (n + f) * 2 / simd_width + 1;
        block->cells =
          reinterpret_cast<Complex *>(block->arena.emplace(size).take(size));
        block->matrix.reinit(pattern);
        block->right_hand_side.reinit(owned_rows, communicator);
        block->solution.reinit(owned_rows, communicator);
      }

    double               amplification = 0;
    std::vector<Complex> own(std::size_t(n) * n);
    product->visit_cell_matrices(
      [&](const std::size_t cell, const Matrix &mass, const Matrix &transport) {
        find_rows(cell);
        for (const auto &block : blocks)
          {
            for (unsigned int j = 0; j < n; ++j)
              for (unsigned int i = 0; i < n; ++i)
                own[j * n + i] = mass(order[i], order[j]) +
                                 block->shift * transport(order[i], order[j]);
            if (!eliminate_interior(n, m, own))
              amplification = HUGE_VAL;
            Complex *stored = std::copy_n(own.begin(),
                                          n * m,
                                          block->cells + cell * m * (n + f));
            for (unsigned int j = m; j < n; ++j)
              for (unsigned int i = 0; i < m; ++i)
                amplification =
                  std::max(amplification, std::abs(*stored++ = own[j * n + i]));

            // The terms turn the columns, and then the rows, into entries.
            Matrix half(2 * f, rows.size());
            for_terms(cell, m, n, [&](auto j, auto index, const double weight) {
              const std::size_t column = weight != 0 ? row_of[index] : 0;
              for (unsigned int i = 0; i < f; ++i)
                {
                  const Complex entry         = weight * own[j * n + m + i];
                  half(2 * i + 1, column + 1) = half(2 * i, column) +=
                    entry.real();
                  half(2 * i, column + 1) =
                    -(half(2 * i + 1, column) += entry.imag());
                }
            });
            dealii::FullMatrix<double> whole(rows.size());
            for_terms(cell, m, n, [&](auto i, auto index, const double weight) {
              const std::size_t row = weight != 0 ? row_of[index] : 0;
              for (const unsigned int part : {0, 1})
                for (unsigned int j = 0; j < half.columns; ++j)
                  whole(row + part, j) += weight * half(2 * (i - m) + part, j);
            });
            block->matrix.add(rows, whole, false);
          }
      });
    for (const auto &block : blocks)
      block->matrix.compress(dealii::VectorOperation::add);
    return over_ranks(MPI_MAX, amplification, communicator);
  }

  void
  StageFactors::solve(Block &block, Cochain &real, Cochain &imaginary) const
  {
    const unsigned int n = order.size(), m = n_interior;
    const std::size_t  n_cells   = m == 0 ? 0 : space.indices.size() / n;
    const std::size_t  cell_size = std::size_t(m) * (2 * n - m);
    double            *re = real.begin(), *im = imaginary.begin();

    // On the way in, the interior becomes A⁻¹ r and the faces gain -CA⁻¹ r. On
    // the way out, the interior gains -A⁻¹B times the faces.
    std::vector<Complex> in(n), out(n);
    const auto           pass = [&](const bool is_inward) {
      const unsigned int first = is_inward ? 0 : m, end = is_inward ? m : n;
      const unsigned int n_rows = is_inward ? n : m;
      for (std::size_t cell = 0; cell < n_cells; ++cell)
        {
          std::fill(in.begin(), in.end(), Complex());
          for_terms(cell, first, end, [&](auto j, auto index, auto weight) {
            in[j] += weight * Complex(re[index], im[index]);
            if (is_inward)
              re[index] = im[index] = 0;
          });
          complex_product(n_rows,
                          end - first,
                          block.cells + cell * cell_size + n * first,
                          &in[first],
                          out.data());
          for_terms(cell, 0, n_rows, [&](auto i, auto index, auto weight) {
            re[index] += weight * out[i].real();
            im[index] += weight * out[i].imag();
          });
        }
    };

    pass(true);
    real.compress(dealii::VectorOperation::add);
    imaginary.compress(dealii::VectorOperation::add);
    auto *side = reinterpret_cast<Complex *>(block.right_hand_side.begin());
    for (const unsigned int i : kept)
      *side++ = {re[i], im[i]};
    block.solve();
    const double *solution = block.solution.begin();
    for (const unsigned int i : kept)
      {
        re[i] = *solution++;
        im[i] = *solution++;
      }
    real.update_ghost_values();
    imaginary.update_ghost_values();
    pass(false);
    real.zero_out_ghost_values();
    imaginary.zero_out_ghost_values();
  }

  void
  StageFactors::vmult(StageVector       &fluxes,
                      const StageVector &right_hand_side) const
  {
    mix_stages(transpose(orthogonal), right_hand_side, rotated);
    for (auto next = blocks.rbegin(); next != blocks.rend(); ++next)
      {
        Block &block = **next;
        for (unsigned int q = block.first;
             q < block.first + block.size && next != blocks.rbegin();
             ++q)
          {
            product->contract_sides(
              row_sum(above, q, rotated, step_size).add_to(later = 0.),
              coupling,
              true);
            rotated.block(q) -= coupling;
          }
        Cochain &imaginary =
          block.size == 2 ? rotated.block(block.first + 1) : later;
        imaginary *= block.size == 2 ? block.scale : 0.;
        solve(block, rotated.block(block.first), imaginary);
        imaginary /= block.scale;
      }
    mix_stages(orthogonal, rotated, fluxes);
  }
} // namespace Mimetic
