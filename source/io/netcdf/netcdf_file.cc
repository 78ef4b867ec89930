#include "netcdf_file.h"

#include <fcntl.h>
#include <netcdf.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <numeric>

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
        (*this)(variable.first_angle);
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
          if (!is_numeric_type(variable.type) &&
              nc_inq_attid(group, id, "grid_mapping_name", nullptr) != NC_NOERR)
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
          const std::array<std::size_t, 2> first{};
          if (double value = 0;
              rank == 2 &&
              name_key(variable.text("units")).rfind("deg", 0) == 0 &&
              nc_get_var1_double(group, id, first.data(), &value) == NC_NOERR)
            unpack_values(variable, variable.first_angle = {value});
          if (rank == 0 ||
              (rank == 1 && variable.dimensions[0].length <= 20'000))
            {
              std::vector<double> values(
                rank == 0 ? 1 : variable.dimensions[0].length);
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

  std::string
  NetcdfVariable::short_name() const
  {
    return name.substr(name.rfind('/') + 1);
  }

  NetcdfFile::NetcdfFile(std::filesystem::path path,
                         MPI_Comm              communicator,
                         const bool            is_guarded)
    : path(std::move(path))
    , is_guarded(is_guarded)
  {
    std::string header;
    on_first_rank(communicator, [&] {
      header = ask(0, [](const int id) {
        std::vector<NetcdfVariable> found;
        inquire_group(id, "", {}, found);
        HeaderArchive archive{false};
        archive(found);
        return archive.bytes;
      });
    });
    broadcast(header, communicator);
    HeaderArchive{true, header}(variables);
  }

  NetcdfFile
  NetcdfFile::without_header() const
  {
    NetcdfFile copy;
    copy.path       = path;
    copy.is_guarded = is_guarded;
    return copy;
  }

  const NetcdfVariable *
  NetcdfFile::find(const std::string &name) const
  {
    std::vector<const NetcdfVariable *> alike;
    for (const NetcdfVariable &variable : variables)
      if (variable.name == name || "/" + variable.name == name)
        return &variable;
      else if (lower_case(variable.name) == lower_case(name))
        alike.push_back(&variable);
    return alike.size() == 1 ? alike[0] : nullptr;
  }

  std::vector<double>
  NetcdfFile::read_vector(const NetcdfVariable &variable) const
  {
    return variable.values.empty() ?
             read(variable, {{{0}, {variable.dimensions[0].length}}}) :
             variable.values;
  }

  std::vector<double>
  NetcdfFile::read(const NetcdfVariable           &variable,
                   const std::vector<NetcdfBlock> &blocks) const
  {
    const auto size_of = [](const NetcdfBlock &block) {
      return std::accumulate(block.count.begin(),
                             block.count.end(),
                             1.,
                             std::multiplies<>());
    };
    double size = 0;
    for (const NetcdfBlock &block : blocks)
      size += size_of(block);
    if (size > max_values)
      throw InputError(
        path.string() + ": One rank needs " + format_number(size, 3) +
        " values of " + in_quotes(variable.name) +
        " at once, and the limit is " + format_number(max_values, 3) +
        ". Use more ranks, a smaller mesh or coarser data.");
    const auto n_values = static_cast<std::size_t>(size);

    const std::string bytes = ask(n_values, [&](int group) {
      const std::vector<std::string> names = split(variable.name, '/');
      for (std::size_t i = 0; i + 1 < names.size(); ++i)
        check_netcdf(nc_inq_grp_ncid(group, names[i].c_str(), &group));
      int id = 0, rank = 0;
      check_netcdf(
        nc_inq_varid(group, names.empty() ? "" : names.back().c_str(), &id));
      check_netcdf(nc_inq_varndims(group, id, &rank));
      if (std::size_t(rank) != variable.dimensions.size())
        throw InputError("The file has changed during the run.");
      std::string stored(n_values * sizeof(double), '\0');
      auto       *next = reinterpret_cast<double *>(stored.data());
      for (const NetcdfBlock &block : blocks)
        {
          check_netcdf(nc_get_vara_double(
            group, id, block.start.data(), block.count.data(), next));
          next += static_cast<std::size_t>(size_of(block));
        }
      return stored;
    });

    std::vector<double> values(n_values);
    bytes.copy(reinterpret_cast<char *>(values.data()),
               n_values * sizeof(double));
    unpack_values(variable, values);
    return values;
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
    const auto with_open_file = [&] {
      const OpenNetcdf file(path);
      check_netcdf(file.status);
      return work(file.id);
    };
    try
      {
        check_before_opening();
        if (!is_guarded)
          return with_open_file();
        // Once here, so that not every child has to.
        nc_initialize();
        // A compressed chunk is unpacked whole, however little of it is needed.
        const std::size_t size = std::filesystem::file_size(path);
        const Allowance   allowance{(std::size_t(1) << 29U) + 40 * n_values +
                                    100 * size,
                                  2 + (8 * n_values + size) / 2'000'000};
        if (std::optional<std::string> reply =
              in_child_process(allowance, with_open_file))
          return std::move(*reply);
        throw InputError(
          "The file is damaged: the NetCDF library crashed on it, or took far "
          "more time or memory than a file of this size needs." +
          fetch_again);
      }
    catch (const InputError &error)
      {
        throw InputError(path.string() + ": " + error.what());
      }
  }
} // namespace Mimetic
