#pragma once

#include <mimetic/base/exceptions.h>

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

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
    /// The first value of a table of longitudes or latitudes.
    std::vector<double> first_angle;
  };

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

  /// A local NetCDF file. It is open only while it is read.
  class NetcdfFile
  {
  public:
    /// The most values that one call of read() returns.
    static constexpr double max_values = 5e8;

    /**
     * The first rank reads the header for all. Collective. libnetcdf and HDF5
     * can crash, loop or exhaust the memory on a damaged file, so if it
     * @p is_guarded, only child processes open it.
     */
    NetcdfFile(std::filesystem::path path,
               MPI_Comm              communicator,
               bool                  is_guarded);

    /// A copy that can still read().
    NetcdfFile
    without_header() const;

    /// The variable of this @p name, or else the only one in another case, or
    /// null.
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

    /// All of a variable with one dimension.
    std::vector<double>
    read_vector(const NetcdfVariable &variable) const;

    std::filesystem::path       path;
    std::vector<NetcdfVariable> variables;

  private:
    NetcdfFile() = default;

    /// What @p work returns, given the id of the open file.
    std::string
    ask(std::size_t                            n_values,
        const std::function<std::string(int)> &work) const;

    void
    check_before_opening() const;

    bool is_guarded = true;
  };

  using NetcdfFiles = std::vector<std::shared_ptr<const NetcdfFile>>;
} // namespace Mimetic
