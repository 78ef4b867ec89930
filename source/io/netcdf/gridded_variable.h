#pragma once

#include "file_mask.h"
#include "grid_values.h"
#include "recorded_variable.h"
#include "variable_layout.h"

namespace Mimetic
{
  /// A variable of some files as records on a grid. Nothing communicates.
  class GriddedVariable : public RecordedVariable
  {
  public:
    /// The first of the @p files is that of the finished @p list. The others
    /// may hold its grid.
    GriddedVariable(RecordList         list,
                    const NetcdfFiles &files,
                    const DataSource  &source,
                    const DataDomain  &domain);

    /**
     * Says that the records from @p first to @p last will be needed. Each call
     * of libnetcdf is slow, so read() then fetches them a few MB at a time.
     */
    void
    expect_records(std::size_t first, std::size_t last);

    /// A @p window of a record. With @p marks_land, what the mask calls land is
    /// a gap too.
    GridValues
    read(std::size_t record, const Window &window, bool marks_land) const;

    /// For each point of a @p window, whether the mask calls it land, or the
    /// first expected record and all RecordList::samples have no value there.
    const std::vector<bool> &
    lasting_gaps(const Window &window) const;

    /// Whether the file marks land by other means than fill values, in an
    /// ocean.
    bool
    has_ocean_mask() const;

    VariableLayout layout;
    /// What marks land besides fill values, in words. It may be empty.
    std::string land_marks;
    /// NEMO's output has zeros on land, and no mask.
    bool zero_is_land = false;

  private:
    /// Consecutive records of one file.
    struct Block
    {
      std::size_t         first_record = 0, n_records = 0;
      Window              window{};
      std::vector<double> values;
    };

    Selection
    selection_of(const Window &window) const;

    /// The block that has this @p record.
    Block
    read_block(std::size_t record, const Window &window) const;

    std::optional<FileMask> mask;

    std::size_t   first_expected = 0, last_expected = 0;
    mutable Block latest_block;
    /// The mask in the latest window.
    mutable std::pair<Window, std::vector<bool>> latest_land;
    /// Likewise for lasting_gaps().
    mutable std::pair<Window, std::vector<bool>> latest_gaps;
  };
} // namespace Mimetic
