#pragma once

#include "io/netcdf/data_clock.h"
#include "model_layout.h"

namespace Mimetic
{
  /// The one record of a variable that does not change.
  RecordList
  single_record(const FileVariable &found);

  /**
   * A variable on a model's cells or faces. Its values come with x running
   * fastest, then y, then the levels from the top. Gaps are NaN.
   */
  class ModelArray : public RecordedVariable
  {
  public:
    /// It has the run's levels, if it has any. The other arguments have to
    /// outlive it.
    ModelArray(RecordList         records,
               const ModelLayout &layout,
               const DataSource  &source,
               const Stagger     &at);

    /// Whether its numbers of rows and columns are those of the model.
    bool
    fits_columns() const;

    /// Sets the #levels to those of the run, if it has them. Returns whether
    /// their coordinates agree, or else what their number says, if anything.
    bool
    match_levels(bool trusts_number);

    /// Throws an InputError unless both of these succeed.
    void
    check_shape();

    /// A @p record on a @p box, at @p n of the #levels from the @p first on.
    std::vector<double>
    read(std::size_t     record,
         const IndexBox &box,
         std::size_t     first = 0,
         std::size_t     n     = -1) const;

    /// The first record, which it keeps until the @p box changes.
    const std::vector<double> &
    kept(const IndexBox &box) const;

    /// The values at a @p time of its #clock. If it #takes_fill_rule, that has
    /// been applied.
    std::vector<double>
    at_time(double time, const IndexBox &box) const;

    /**
     * For each point of a @p box, whether the run's first record has no value
     * there, nor a few others if it looks at @p samples. With @p zeros, a zero
     * counts as none. Only the @p candidates are looked at, if there are any.
     */
    std::vector<bool>
    lasting_gaps(const IndexBox   &box,
                 bool              samples,
                 bool              zeros,
                 std::vector<bool> candidates = {}) const;

    /// Throws the InputError for a gap at a @p time, in a @p place.
    [[noreturn]] void
    reject_gap(double time, const std::string &place) const;

    FileVariable
    found() const
    {
      return {list.first_file, list.first_variable};
    }

    const ModelLayout &layout;
    const DataSource  &source;
    Stagger            at;
    Slicing            slicing;
    /// Its lengths along x and y, and along z.
    IndexPair   size{};
    std::size_t depth = 1;
    /// The indices along z that are read.
    std::vector<std::size_t> levels{0};
    /// If it was cut to the run, the cell of the files that it begins with.
    std::optional<Topology::Place> corner;
    /// Whether it points along the grid, and so changes sign across a fold.
    bool is_directed = false;
    /// Whether the rules `nearest` and `zero` fill its gaps.
    bool takes_fill_rule = false;
    /// If it has several records, their clock and its timetable there.
    const DataClock *clock     = nullptr;
    std::size_t      timetable = 0;

  private:
    std::vector<double>
    read_stored(const RecordList::Record &record,
                const IndexBox           &box,
                std::size_t               first,
                std::size_t               n) const;

    /// Empty if the rule is to take the nearest values, and there are none.
    std::vector<double>
    read_filled(std::size_t record, const IndexBox &box) const;

    std::size_t
    record_at(double time) const;

    mutable std::pair<IndexBox, std::vector<double>> latest;
  };

  using ArrayPointer = std::shared_ptr<ModelArray>;
} // namespace Mimetic
