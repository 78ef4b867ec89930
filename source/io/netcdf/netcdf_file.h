#pragma once

#include <mimetic/base/exceptions.h>

#include <mpi.h>

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "attribute_edits.h"
#include "open_files.h"

namespace Mimetic
{
  /// What the header of a file says about a numeric variable or a grid mapping.
  struct NetcdfVariable
  {
    struct Dimension
    {
      std::string name;
      std::size_t length       = 0;
      bool        is_unlimited = false;
    };

    struct Attribute
    {
      std::string         text;
      std::vector<double> numbers;
      bool                is_integer = false;
    };

    /// The text of an attribute; empty if there is none.
    std::string
    text(const std::string &attribute) const;

    /// The numbers of an attribute; empty if there is none.
    std::vector<double>
    numbers(const std::string &attribute) const;

    /// The #name without its groups.
    std::string
    short_name() const;

    /// With its groups, such as "winds/u".
    std::string name;
    /// libnetcdf's code for the type of the values.
    int                              type = 0;
    std::vector<Dimension>           dimensions;
    std::map<std::string, Attribute> attributes;
    /// The values of a scalar or a short vector, which come with the header to
    /// save time.
    std::vector<double> values;
  };

  /// The variable of this @p name, or else the only one in another case, or
  /// null.
  const NetcdfVariable *
  find_variable(const std::vector<NetcdfVariable> &variables,
                const std::string                 &name);

  /// What is wrong with a variable, as a predicate for its name: "has no ...".
  struct VariableFault : InputError
  {
    using InputError::InputError;
  };

  /// A box in a variable.
  struct NetcdfBlock
  {
    std::vector<std::size_t> start, count;
  };

  struct MemoryFile;

  /// A local NetCDF file, or one of the MountedFiles.
  class NetcdfFile
  {
  public:
    /// The most values that one call of read() returns.
    static constexpr double max_values = 5e8;

    /// The first rank reads the header for all, and applies the @p edits to it.
    /// Collective.
    NetcdfFile(std::filesystem::path             path,
               MPI_Comm                          communicator,
               const std::vector<AttributeEdit> &edits,
               std::shared_ptr<OpenFiles>        open_files);

    /// A copy that can still read().
    NetcdfFile
    without_header() const;

    /// find_variable() in this file.
    const NetcdfVariable *
    find(const std::string &name) const;

    /**
     * Blocks of a variable one after the other, each with the last dimension
     * running fastest. Packed values are unpacked, and missing or invalid ones
     * are NaN. It does not communicate.
     */
    std::vector<double>
    read(const NetcdfVariable           &variable,
         const std::vector<NetcdfBlock> &blocks) const;

    /// All of a variable with at most one dimension.
    std::vector<double>
    read_vector(const NetcdfVariable &variable) const;

    /// The time that this thread has spent in read(), of all files.
    static double
    seconds_of_reading();

    std::filesystem::path       path;
    std::vector<NetcdfVariable> variables;
    /// The attributes of the file itself.
    NetcdfVariable global;

  private:
    NetcdfFile() = default;

    std::shared_ptr<OpenFiles> open_files;
    /// Null for a file on the disk.
    std::shared_ptr<const MemoryFile> in_memory;
  };

  using NetcdfFiles = std::vector<std::shared_ptr<const NetcdfFile>>;
} // namespace Mimetic
