#pragma once

#include <mimetic/advection/transport.h>

#include "base/geography.h"
#include "labelled_array.h"

namespace Mimetic
{
  /**
   * This rank's part of the present fields, as arrays for a user to read and
   * change: the sub-cell means of a density and its tracers, or the degrees of
   * freedom of another form. On a model's own grid they have its shape, with
   * NaN where the rank has no cell. All members are collective.
   */
  class FieldArrays
  {
  public:
    /// The @p complex and the @p problem have to outlive this object.
    FieldArrays(const CellComplex &complex,
                const Problem     &problem,
                const Globe       &globe);

    /// The form, and then the tracers.
    std::vector<LabelledArray>
    of(const Transport &transport) const;

    /**
     * The states that have these @p values, or none if those are the present
     * ones. An entry that is as of() gives it keeps its bits.
     */
    std::vector<Cochain>
    states_with(const std::vector<std::vector<double>> &values,
                const Transport                        &transport) const;

    /// Where the entries are, and their volumes.
    std::vector<LabelledArray> coordinates;

  private:
    void
    lay_out_columns();

    void
    lay_out_mesh(const Globe &globe);

    /// The entries of a @p cochain, over those of the @p weights if there are
    /// any.
    LabelledArray
    array_of(std::string    name,
             const Cochain &cochain,
             const Cochain *weights) const;

    /// What a @p field is divided by, beside this @p density. Null: nothing.
    const Cochain *
    weights_of(std::size_t field, const Cochain &density) const;

    const CellComplex &complex;
    const Problem     &problem;
    Cochain            volumes;
    /// The dimensions of each field.
    LabelledArray blank;
    /// For each free entry of a cochain, its index and its place in an array.
    std::vector<std::pair<unsigned int, std::size_t>> places;
  };
} // namespace Mimetic
