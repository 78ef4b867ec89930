#pragma once

#include <complex>
#include <memory>
#include <vector>

#include "flux_operator.h"

namespace Mimetic
{
  /// How the matrix on the cells' faces is inverted.
  enum class Factorization
  {
    complete,   ///< By sparse LU factors.
    incomplete, ///< Approximately, by ILU factors on overlapping subdomains.
    subdomains  ///< Approximately, by complete factors on those subdomains.
  };

  /**
   * Solves (M + z B E) σ = r for several complex shifts z. The interior of each
   * cell is eliminated by dense algebra, and what is left on the faces goes
   * into a Trilinos matrix, with each complex entry as a real 2×2 block.
   */
  class CondensedSolver
  {
  public:
    using Complex = std::complex<double>;

    CondensedSolver(const FluxOperator         &flux_operator,
                    const std::vector<Complex> &shifts,
                    Factorization               factorization);

    ~CondensedSolver();

    /// Overwrites the two parts of r with those of σ.
    void
    solve(unsigned int shift, Cochain &real, Cochain &imaginary) const;

    /// Whether the solutions can be expected to be right to round-off.
    bool
    is_accurate() const;

  private:
    struct Shifted;

    void
    number_face_unknowns(bool condense);

    void
    assemble(const FluxOperator         &flux_operator,
             const std::vector<Complex> &shifts);

    const FormSpace    &space;
    const Factorization factorization;
    /// A cell's unknowns: those that are eliminated, then those that are kept.
    std::vector<unsigned int> order;
    unsigned int              n_interior = 0;
    /// The owned entries of a cochain that are kept.
    std::vector<unsigned int> kept;
    /// For each kept entry, its number among those of all ranks.
    Cochain          numbers;
    dealii::IndexSet owned_rows;
    /// The largest factor by which eliminating an interior amplifies round-off.
    double                                amplification = 0;
    std::vector<std::unique_ptr<Shifted>> systems;
  };
} // namespace Mimetic
