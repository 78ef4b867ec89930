#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace Mimetic
{
  /// What the header of a file says about a numeric variable.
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

    /// With its groups, such as "winds/u".
    std::string name;
    /// libnetcdf's code for the type of the values.
    int                              type = 0;
    std::vector<Dimension>           dimensions;
    std::map<std::string, Attribute> attributes;
    /// The values of a short vector, which come with the header to save time.
    std::vector<double> values;
  };

  /**
   * A local NetCDF file. All members are collective: the first rank reads, and
   * all get the same values or the same InputError.
   *
   * libnetcdf and HDF5 can crash, loop or exhaust the memory on a damaged file,
   * so only child processes open one.
   */
  class NetcdfFile
  {
  public:
    /// The most values that one call of read() returns.
    static constexpr double max_values = 5e8;

    NetcdfFile(std::filesystem::path path, MPI_Comm communicator);

    /**
     * A block of a variable, with the last dimension running fastest. Packed
     * values are unpacked, and missing or invalid ones are NaN.
     */
    std::vector<double>
    read(const NetcdfVariable           &variable,
         const std::vector<std::size_t> &start,
         const std::vector<std::size_t> &count) const;

    /// Throws an InputError of the file's name and a @p complaint.
    [[noreturn]] void
    reject(const std::string &complaint) const;

    std::filesystem::path       path;
    std::vector<NetcdfVariable> variables;

  private:
    /// What @p work, given the id of the open file, returns on the first rank.
    std::string
    ask(std::size_t                            n_values,
        const std::function<std::string(int)> &work) const;

    void
    check_before_opening() const;

    MPI_Comm communicator;
  };
} // namespace Mimetic
