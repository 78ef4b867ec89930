#pragma once

#include "file_mask.h"
#include "grid_values.h"
#include "record_list.h"
#include "variable_layout.h"

namespace Mimetic
{
  /// What a value has to be divided by to be a density.
  enum class Extent
  {
    none,
    cell, ///< The size of its cell.
    layer ///< The thickness of its layer.
  };

  /// A variable of some files as records on a grid. Nothing communicates.
  class GriddedVariable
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

    /// Throws an InputError of the file, the variable and the @p predicate.
    [[noreturn]] void
    reject(const std::string &predicate) const;

    RecordList list;
    /// What a message begins with: `winds.nc: "U"`.
    std::string    origin;
    VariableLayout layout;
    /// The factor for the values.
    double scale;
    Extent extent = Extent::none;
    /// If they are for each month or year, the seconds that #scale takes it
    /// for.
    double calendar_time = 0;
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

  /// What a message about a @p variable begins with.
  std::string
  origin_of(const NetcdfFile &file, const NetcdfVariable &variable);

  /// Returns what @p work does, and puts an @p origin before a VariableFault.
  template <typename Work>
  auto
  with_origin(const std::string &origin, const Work &work)
  {
    try
      {
        return work();
      }
    catch (const VariableFault &fault)
      {
        throw InputError(origin + " " + fault.what());
      }
  }
} // namespace Mimetic
