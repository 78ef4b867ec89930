#pragma once

#include <mimetic/basis/matrix.h>
#include <mimetic/forms/form_space.h>

#include <functional>

namespace Mimetic
{
  /**
   * An equation in flux form at one instant: γ' = -E σ, where the fluxes solve
   * M σ = B γ. It is all that the stage solvers know of the problem.
   */
  class FluxOperator
  {
  public:
    /// Takes a cell's contributions to M and to B E, in the order of its
    /// lattice.
    using CellMatrices = std::function<
      void(unsigned int cell, const Matrix &mass, const Matrix &transport)>;

    virtual ~FluxOperator() = default;

    /// The space of σ.
    virtual const FormSpace &
    flux_space() const = 0;

    /// `result` = B E `flux`.
    virtual void
    contract_derivative(const Cochain &flux, Cochain &result) const = 0;

    /// `result` = M `flux`.
    virtual void
    mass(const Cochain &flux, Cochain &result) const = 0;

    /// `flux` = M⁻¹ `moments` if is_local(), and else a cheap approximation.
    virtual void
    inverse_mass(const Cochain &moments, Cochain &flux) const = 0;

    /// Whether M can be inverted cell by cell.
    virtual bool
    is_local() const = 0;

    /// Shows @p visit the matrices of each of this rank's cells.
    virtual void
    visit_cell_matrices(const CellMatrices &visit) const = 0;
  };
} // namespace Mimetic
