#include "netcdf_file.h"

#include <netcdf.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <numeric>

#include "base/collective.h"
#include "base/ranks.h"
#include "base/text.h"
#include "memory_file.h"
#include "packing.h"

namespace Mimetic
{
  namespace
  {
    thread_local std::chrono::duration<double> time_of_reading{};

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

    /// The number of values that come with the header.
    std::size_t
    n_header_values(const NetcdfVariable &variable)
    {
      const auto &dimensions = variable.dimensions;
      if (!is_numeric_type(variable.type) || dimensions.size() > 1)
        return 0;
      const std::size_t length = dimensions.empty() ? 1 : dimensions[0].length;
      return length <= 20'000 ? length : 0;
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

    void
    inquire_attributes(const int group, const int id, NetcdfVariable &variable)
    {
      int n = 0;
      check_netcdf(nc_inq_varnatts(group, id, &n));
      NetcdfName name{};
      for (int i = 0; i < n; ++i)
        {
          check_netcdf(nc_inq_attname(group, id, i, name.data()));
          variable.attributes[name.data()] =
            inquire_attribute(group, id, name.data());
        }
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
          int            rank = 0;
          check_netcdf(nc_inq_var(
            group, id, name.data(), &variable.type, &rank, nullptr, nullptr));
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
          inquire_attributes(group, id, variable);
          variable.values.resize(n_header_values(variable));
          if (!variable.values.empty() &&
              nc_get_var_double(group, id, variable.values.data()) != NC_NOERR)
            variable.values.clear();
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

    std::vector<NetcdfVariable>
    inquire_file(const int id, NetcdfVariable &global)
    {
      std::vector<NetcdfVariable> all;
      inquire_attributes(id, NC_GLOBAL, global);
      inquire_group(id, "", {}, all);
      return all;
    }

    std::vector<NetcdfVariable>
    inquire_file(const MemoryFile &file, NetcdfVariable &global)
    {
      std::vector<NetcdfVariable> all = file.variables;
      global                          = file.global;
      for (NetcdfVariable &variable : all)
        if (const std::size_t n = n_header_values(variable),
            rank                = variable.dimensions.size();
            n > 0)
          {
            variable.values.resize(n);
            file.read(variable.name,
                      {std::vector<std::size_t>(rank, 0),
                       std::vector<std::size_t>(rank, n)},
                      variable.values.data());
          }
      return all;
    }

    /// Those of @p all that a reader can use, with the @p edits, and unpacked.
    std::vector<NetcdfVariable>
    usable_variables(std::vector<NetcdfVariable>       all,
                     const std::vector<AttributeEdit> &edits)
    {
      std::vector<NetcdfVariable> kept;
      apply_attribute_edits(edits, all);
      for (NetcdfVariable &variable : all)
        if (is_numeric_type(variable.type) ||
            variable.attributes.count("grid_mapping_name") > 0)
          {
            unpack_values(variable, variable.values);
            kept.push_back(std::move(variable));
          }
      return kept;
    }

    /**
     * Lets libnetcdf keep the chunks that these @p blocks touch, up to 1 GB. If
     * they reach over many records, the next blocks are in the same ones.
     */
    void
    keep_chunks(const int                       group,
                const int                       id,
                const std::vector<NetcdfBlock> &blocks)
    {
      std::vector<std::size_t> chunk(blocks.empty() ? 0 :
                                                      blocks[0].start.size());
      int                      storage = NC_CONTIGUOUS;
      nc_type                  type    = 0;
      std::size_t              width = 0, size = 0, n_slots = 0;
      float                    preemption = 0;
      if (chunk.empty() ||
          nc_inq_var_chunking(group, id, &storage, chunk.data()) != NC_NOERR ||
          storage != NC_CHUNKED ||
          std::count(chunk.begin(), chunk.end(), 0) > 0)
        return;
      check_netcdf(nc_inq_vartype(group, id, &type));
      check_netcdf(nc_inq_type(group, type, nullptr, &width));
      check_netcdf(
        nc_get_var_chunk_cache(group, id, &size, &n_slots, &preemption));

      double bytes = 0, bytes_read = 0, n_chunks = 0;
      for (const NetcdfBlock &block : blocks)
        {
          double n = 1, each = width, read = width;
          for (std::size_t d = 0; d < chunk.size(); ++d)
            {
              const std::size_t first = block.start[d] / chunk[d],
                                end   = (block.start[d] + block.count[d] +
                                       chunk[d] - 1) /
                                      chunk[d];
              n *= end - first;
              each *= chunk[d];
              read *= block.count[d];
            }
          n_chunks += n;
          bytes += n * each;
          bytes_read += read;
        }
      // Each change empties the cache.
      if (bytes > size && bytes >= 2 * bytes_read && bytes <= 1e9)
        check_netcdf(nc_set_var_chunk_cache(
          group,
          id,
          std::size_t(1.25 * bytes),
          std::size_t(std::clamp(20 * n_chunks, 4132., 1e6)) | 1U,
          preemption));
    }

    /// What reads the @p blocks of a @p variable from an open file.
    auto
    block_reader(int                             group,
                 const NetcdfVariable           &variable,
                 const std::vector<NetcdfBlock> &blocks)
    {
      const std::vector<std::string> names = split(variable.name, '/');
      for (std::size_t i = 0; i + 1 < names.size(); ++i)
        check_netcdf(nc_inq_grp_ncid(group, names[i].c_str(), &group));
      int id = 0, rank = 0;
      check_netcdf(
        nc_inq_varid(group, names.empty() ? "" : names.back().c_str(), &id));
      check_netcdf(nc_inq_varndims(group, id, &rank));
      if (std::size_t(rank) != variable.dimensions.size())
        throw InputError("The file has changed during the run.");
      keep_chunks(group, id, blocks);
      return
        [group,
         id](const std::string &, const NetcdfBlock &block, double *values) {
          check_netcdf(nc_get_vara_double(
            group, id, block.start.data(), block.count.data(), values));
        };
    }

    /// Returns what @p work does, and puts a @p path before its InputError.
    template <typename Work>
    auto
    naming_file(const std::filesystem::path &path, const Work &work)
    {
      try
        {
          return work();
        }
      catch (const InputError &error)
        {
          throw InputError(path.string() + ": " + error.what());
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

  const NetcdfVariable *
  find_variable(const std::vector<NetcdfVariable> &variables,
                const std::string                 &name)
  {
    std::vector<const NetcdfVariable *> alike;
    for (const NetcdfVariable &variable : variables)
      if (variable.name == name || "/" + variable.name == name)
        return &variable;
      else if (lower_case(variable.name) == lower_case(name))
        alike.push_back(&variable);
    return alike.size() == 1 ? alike[0] : nullptr;
  }

  NetcdfFile::NetcdfFile(std::filesystem::path             name,
                         MPI_Comm                          communicator,
                         const std::vector<AttributeEdit> &edits,
                         std::shared_ptr<OpenFiles>        files)
    : path(std::move(name))
    , open_files(std::move(files))
    , in_memory(MountedFiles::find(path))
  {
    std::string header;
    on_first_rank(communicator, [&] {
      std::vector<NetcdfVariable> found = naming_file(path, [&] {
        return usable_variables(in_memory ?
                                  inquire_file(*in_memory, global) :
                                  inquire_file(open_files->id_of(path), global),
                                edits);
      });
      HeaderArchive               archive{false};
      archive(found);
      archive(global);
      header = std::move(archive.bytes);
    });
    broadcast(header, communicator);
    HeaderArchive archive{true, header};
    archive(variables);
    archive(global);
  }

  NetcdfFile
  NetcdfFile::without_header() const
  {
    NetcdfFile copy;
    copy.path       = path;
    copy.open_files = open_files;
    copy.in_memory  = in_memory;
    return copy;
  }

  const NetcdfVariable *
  NetcdfFile::find(const std::string &name) const
  {
    return find_variable(variables, name);
  }

  std::vector<double>
  NetcdfFile::read_vector(const NetcdfVariable &variable) const
  {
    if (!variable.values.empty())
      return variable.values;
    if (variable.dimensions.empty())
      return read(variable, {NetcdfBlock()});
    return read(variable, {{{0}, {variable.dimensions[0].length}}});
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

    const auto          start = std::chrono::steady_clock::now();
    std::vector<double> values(static_cast<std::size_t>(size));
    naming_file(path, [&] {
      const auto read_block =
        in_memory ? in_memory->read :
                    block_reader(open_files->id_of(path), variable, blocks);
      double *next = values.data();
      for (const NetcdfBlock &block : blocks)
        {
          read_block(variable.name, block, next);
          next += static_cast<std::size_t>(size_of(block));
        }
    });
    unpack_values(variable, values);
    time_of_reading += std::chrono::steady_clock::now() - start;
    return values;
  }

  double
  NetcdfFile::seconds_of_reading()
  {
    return time_of_reading.count();
  }
} // namespace Mimetic
