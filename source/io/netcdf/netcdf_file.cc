#include "netcdf_file.h"

#include <fcntl.h>
#include <netcdf.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>

#include <fstream>

#include "base/collective.h"
#include "base/ranks.h"
#include "base/text.h"
#include "child_process.h"
#include "classic_format.h"
#include "packing.h"

namespace Mimetic
{
  namespace
  {
    const std::string fetch_again = " Copy or download the file again.";

    void
    check_netcdf(const int status)
    {
      if (status != NC_NOERR)
        throw InputError(
          "The file is damaged or is no NetCDF file (" +
          std::string(nc_strerror(status)) +
          "). Unpack a compressed file, and convert GRIB to NetCDF.");
    }

    /// A file that libnetcdf knows only by its descriptor, since it would take
    /// some names for addresses on the network.
    struct OpenNetcdf
    {
      explicit OpenNetcdf(const std::filesystem::path &path)
        : descriptor(open(path.c_str(), O_RDONLY))
      {
        const std::string name = "/dev/fd/" + std::to_string(descriptor);
        status                 = nc_open(name.c_str(), NC_NOWRITE, &id);
      }

      OpenNetcdf(const OpenNetcdf &) = delete;

      ~OpenNetcdf()
      {
        if (status == NC_NOERR)
          nc_close(id);
        close(descriptor);
      }

      int descriptor;
      int id     = 0;
      int status = 0;
    };

    /// Turns a header into bytes, or, if #is_reading, bytes into a header.
    struct HeaderArchive
    {
      template <typename Number>
      std::enable_if_t<std::is_arithmetic_v<Number>>
      operator()(Number &number)
      {
        if (is_reading)
          position += bytes.copy(reinterpret_cast<char *>(&number),
                                 sizeof number,
                                 position);
        else
          bytes.append(reinterpret_cast<char *>(&number), sizeof number);
      }

      template <typename Sequence, typename = typename Sequence::value_type>
      void
      operator()(Sequence &sequence)
      {
        std::size_t size = sequence.size();
        (*this)(size);
        sequence.resize(size);
        for (auto &entry : sequence)
          (*this)(entry);
      }

      void
      operator()(NetcdfVariable::Dimension &dimension)
      {
        (*this)(dimension.name);
        (*this)(dimension.length);
        (*this)(dimension.is_unlimited);
      }

      void
      operator()(std::pair<std::string, NetcdfVariable::Attribute> &attribute)
      {
        (*this)(attribute.first);
        (*this)(attribute.second.text);
        (*this)(attribute.second.numbers);
        (*this)(attribute.second.is_integer);
      }

      void
      operator()(NetcdfVariable &variable)
      {
        (*this)(variable.name);
        (*this)(variable.type);
        (*this)(variable.dimensions);
        (*this)(variable.values);
        std::vector<std::pair<std::string, NetcdfVariable::Attribute>> list(
          variable.attributes.begin(), variable.attributes.end());
        (*this)(list);
        variable.attributes.insert(list.begin(), list.end());
      }

      bool        is_reading;
      std::string bytes    = {};
      std::size_t position = 0;
    };

    using NetcdfName = std::array<char, 4 * NC_MAX_NAME>;

    bool
    is_numeric_type(const nc_type type)
    {
      return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR;
    }

    NetcdfVariable::Attribute
    inquire_attribute(const int group, const int variable, const char *name)
    {
      nc_type     type   = 0;
      std::size_t length = 0;
      check_netcdf(nc_inq_att(group, variable, name, &type, &length));

      NetcdfVariable::Attribute result;
      if (type == NC_CHAR)
        {
          std::string text(length, '\0');
          check_netcdf(nc_get_att_text(group, variable, name, text.data()));
          result.text = trim(text.substr(0, text.find('\0')));
        }
      else if (type == NC_STRING && length == 1)
        {
          char *text = nullptr;
          check_netcdf(nc_get_att_string(group, variable, name, &text));
          result.text = trim(text != nullptr ? text : "");
          nc_free_string(1, &text);
        }
      else if (is_numeric_type(type) && length > 0)
        {
          result.numbers.resize(length);
          result.is_integer = type != NC_FLOAT && type != NC_DOUBLE;
          check_netcdf(
            nc_get_att_double(group, variable, name, result.numbers.data()));
        }
      return result;
    }

    /// The ids that a function such as nc_inq_varids() lists.
    std::vector<int>
    inquire_ids(int (*list)(int, int *, int *), const int group)
    {
      int n = 0;
      check_netcdf(list(group, &n, nullptr));
      std::vector<int> ids(n);
      if (n > 0)
        check_netcdf(list(group, &n, ids.data()));
      return ids;
    }

    void
    inquire_group(const int                    group,
                  const std::string           &prefix,
                  std::vector<int>             unlimited,
                  std::vector<NetcdfVariable> &variables)
    {
      for (const int id : inquire_ids(nc_inq_unlimdims, group))
        unlimited.push_back(id);

      NetcdfName name{};
      for (const int id : inquire_ids(nc_inq_varids, group))
        {
          NetcdfVariable variable;
          int            rank = 0, n_attributes = 0;
          check_netcdf(nc_inq_var(group,
                                  id,
                                  name.data(),
                                  &variable.type,
                                  &rank,
                                  nullptr,
                                  &n_attributes));
          if (!is_numeric_type(variable.type))
            continue;
          variable.name = prefix + name.data();

          std::vector<int> dimensions(rank);
          check_netcdf(nc_inq_vardimid(group, id, dimensions.data()));
          for (const int dimension : dimensions)
            {
              std::size_t length = 0;
              check_netcdf(nc_inq_dim(group, dimension, name.data(), &length));
              variable.dimensions.push_back(
                {name.data(),
                 length,
                 std::count(unlimited.begin(), unlimited.end(), dimension) >
                   0});
            }
          for (int i = 0; i < n_attributes; ++i)
            {
              check_netcdf(nc_inq_attname(group, id, i, name.data()));
              variable.attributes[name.data()] =
                inquire_attribute(group, id, name.data());
            }
          if (rank == 1 && variable.dimensions[0].length <= 20'000)
            {
              std::vector<double> values(variable.dimensions[0].length);
              if (nc_get_var_double(group, id, values.data()) == NC_NOERR)
                {
                  unpack_values(variable, values);
                  variable.values = std::move(values);
                }
            }
          variables.push_back(std::move(variable));
        }

      for (const int child : inquire_ids(nc_inq_grps, group))
        {
          check_netcdf(nc_inq_grpname(child, name.data()));
          inquire_group(child,
                        prefix + name.data() + "/",
                        unlimited,
                        variables);
        }
    }

  } // namespace

  std::string
  NetcdfVariable::text(const std::string &attribute) const
  {
    const auto found = attributes.find(attribute);
    return found == attributes.end() ? "" : found->second.text;
  }

  std::vector<double>
  NetcdfVariable::numbers(const std::string &attribute) const
  {
    const auto found = attributes.find(attribute);
    if (found == attributes.end())
      return {};
    // Some writers store numbers as text.
    if (const auto number = parse_number(found->second.text))
      return {*number};
    return found->second.numbers;
  }

  NetcdfFile::NetcdfFile(std::filesystem::path path, MPI_Comm communicator)
    : path(std::move(path))
    , communicator(communicator)
  {
    const auto describe = [](const int id) {
      std::vector<NetcdfVariable> found;
      inquire_group(id, "", {}, found);
      HeaderArchive archive{false};
      archive(found);
      return archive.bytes;
    };
    HeaderArchive{true, ask(0, describe)}(variables);
  }

  std::vector<double>
  NetcdfFile::read(const NetcdfVariable           &variable,
                   const std::vector<std::size_t> &start,
                   const std::vector<std::size_t> &count) const
  {
    if (!variable.values.empty())
      return {&variable.values[start[0]],
              &variable.values[start[0]] + count[0]};

    double size = 1;
    for (const std::size_t n : count)
      size *= n;
    if (size > max_values)
      reject("One record of " + in_quotes(variable.name) + " has " +
             format_number(size, 3) + " values, and the limit is " +
             format_number(max_values, 3) +
             ". Cut the file to the region of the mesh.");
    const auto n_values = static_cast<std::size_t>(size);

    const std::string bytes = ask(n_values, [&](int group) {
      const std::vector<std::string> names = split(variable.name, '/');
      for (std::size_t i = 0; i + 1 < names.size(); ++i)
        check_netcdf(nc_inq_grp_ncid(group, names[i].c_str(), &group));
      int id = 0;
      check_netcdf(
        nc_inq_varid(group, names.empty() ? "" : names.back().c_str(), &id));
      std::vector<double> block(n_values);
      check_netcdf(nc_get_vara_double(
        group, id, start.data(), count.data(), block.data()));
      unpack_values(variable, block);
      return std::string(reinterpret_cast<const char *>(block.data()),
                         n_values * sizeof(double));
    });

    std::vector<double> values(n_values);
    bytes.copy(reinterpret_cast<char *>(values.data()),
               n_values * sizeof(double));
    return values;
  }

  void
  NetcdfFile::reject(const std::string &complaint) const
  {
    throw everywhere(InputError(path.string() + ": " + complaint));
  }

  void
  NetcdfFile::check_before_opening() const
  {
    std::error_code ignored;
    if (!std::filesystem::exists(path, ignored))
      throw InputError(
        "There is no such file. Data files have to be local, and their names "
        "are relative to the parameter file.");
    if (!std::filesystem::is_regular_file(path, ignored))
      throw InputError("This is no regular file. Name a NetCDF file.");
    std::ifstream stream(path, std::ios::binary);
    if (!stream)
      throw InputError("The file cannot be read. Check its permissions.");

    const double size   = std::filesystem::file_size(path);
    const auto   needed = classic_netcdf_size(stream);
    if (needed && std::isinf(*needed))
      throw InputError("The header is damaged or cut short." + fetch_again);
    if (needed && *needed > size)
      throw InputError("The file is cut short: it has " + format_number(size) +
                       " bytes, and its header describes " +
                       format_number(*needed) + "." + fetch_again);
  }

  std::string
  NetcdfFile::ask(const std::size_t                      n_values,
                  const std::function<std::string(int)> &work) const
  {
    const auto read_alone = [&] {
      check_before_opening();
      // Once here, so that not every child has to.
      nc_initialize();
      // A compressed chunk is unpacked whole, however little of it is needed.
      const std::size_t size = std::filesystem::file_size(path);
      const Allowance   allowance{(std::size_t(1) << 29U) + 40 * n_values +
                                  100 * size,
                                2 + (8 * n_values + size) / 2'000'000};

      std::optional<std::string> reply = in_child_process(allowance, [&] {
        const OpenNetcdf file(path);
        check_netcdf(file.status);
        return work(file.id);
      });
      if (!reply)
        throw InputError(
          "The file is damaged: the NetCDF library crashed on it, or took "
          "far more time or memory than a file of this size needs." +
          fetch_again);
      return std::move(*reply);
    };

    std::string reply;
    try
      {
        on_first_rank(communicator, [&] { reply = read_alone(); });
      }
    catch (const InputError &error)
      {
        reject(error.what());
      }
    broadcast(reply, communicator);
    return reply;
  }
} // namespace Mimetic
