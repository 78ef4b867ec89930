#pragma once

#include "io/netcdf/file_set.h"
#include "io/netcdf/recorded_variable.h"
#include "io/netcdf/stored_array.h"

// Finds the variables of a model by their names and shapes.
namespace Mimetic
{
  /// What a message about a variable begins with.
  inline std::string
  origin_of(const FileVariable &found)
  {
    return origin_of(*found.file, *found.variable);
  }

  /**
   * The dimensions along x, y, z and time. Where the file does not mark them,
   * the last two are y and x, and the one before them is z, as in all models.
   */
  Slicing
  find_slicing(const FileVariable &found, const DataSource &source);

  /// What a variable has to vary with.
  enum class Varies
  {
    in_a_plane, ///< With x and y, and not with z.
    in_space,   ///< With x, y and z.
    with_z,     ///< With z alone.
    with_xy     ///< With x and y, and maybe with z.
  };

  /// All variables that have this shape and one of the @p names, in their
  /// order. Those are between spaces, and may be standard names.
  std::vector<FileVariable>
  find_all(const FileSet &files, const std::string &names, Varies shape);

  /// The first of them, or none.
  FileVariable
  find_first(const FileSet &files, const std::string &names, Varies shape);

  /// All values of a small variable in its first record.
  std::vector<double>
  read_small(const FileVariable &found, const DataSource &source);

  /// Those of the first of the @p names that is a scalar, a vector or an
  /// attribute of a file. Empty if none is.
  std::vector<double>
  find_numbers(const FileSet &files, const std::string &names);

  /// The variable that a @p term of the CF `formula_terms` names, or empty.
  std::string
  formula_term(const FileVariable &coordinates, const std::string &term);

  /// The factor that converts a variable to these @p units, or an InputError.
  /// One without units is taken to be in them.
  double
  factor_to(const FileVariable &found,
            const std::string  &units,
            const DataSource   &source);
} // namespace Mimetic
