#pragma once

#include <set>

#include "model_array.h"

namespace Mimetic
{
  /// Hands out the arrays of a model, and puts those that change on one clock.
  class ModelStore
  {
  public:
    /// For a model with these two @p components. The others have to outlive it.
    ModelStore(const FileSet            &files,
               const ModelLayout        &layout,
               std::array<RecordList, 2> components);

    ModelStore(const ModelStore &) = delete;

    /// The first record of a variable, in these @p units unless they are empty.
    /// It is null for none.
    ArrayPointer
    fixed(const FileVariable &found, const std::string &units, Stagger at = {});

    /// Whether a variable has records, and not just a dimension for them.
    bool
    is_timed(const FileVariable &found) const;

    /**
     * All records of a variable if it is_timed(), and else the fixed() one. One
     * that @p is_optional is left out unless it has the velocity's times.
     */
    ArrayPointer
    timed(const FileVariable &found,
          const std::string  &units,
          Stagger             at          = {},
          bool                is_optional = false);

    /// Sets the #clock of all arrays so far. With @p looks_ahead, it reaches
    /// one mean beyond the @p end_time.
    void
    start_clock(double end_time, bool looks_ahead);

    const FileSet              &files;
    const DataSource           &source;
    const ModelLayout          &layout;
    std::array<ArrayPointer, 2> flow;
    DataClock                   clock;

  private:
    ArrayPointer
    bind(RecordList list, const std::string &units, Stagger at);

    std::vector<ArrayPointer> on_clock;
    /// The files whose coordinates are known to be the model's.
    std::set<const NetcdfFile *> checked_files;
  };

  /// Whether the file of an @p array at the centres puts it elsewhere.
  bool
  lies_elsewhere(const ModelArray &array);
} // namespace Mimetic
