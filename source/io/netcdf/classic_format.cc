#include "classic_format.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace Mimetic
{
  namespace
  {
    /// Walks through the header of the formats CDF-1, CDF-2 and CDF-5.
    struct ClassicHeader
    {
      std::uint64_t
      big_endian(const unsigned int n_bytes)
      {
        std::uint64_t value = 0;
        for (unsigned int i = 0; i < n_bytes; ++i)
          value = (value << 8U) | static_cast<unsigned char>(file.get());
        return value;
      }

      std::uint64_t
      count()
      {
        return big_endian(version == 5 ? 8 : 4);
      }

      std::uint64_t
      list_length()
      {
        big_endian(4);
        return count();
      }

      double
      type_size()
      {
        constexpr std::array<double, 12> sizes{
          0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
        const std::uint64_t type = big_endian(4);
        return type < sizes.size() ? sizes[type] : 0;
      }

      static double
      padded(const double n_bytes)
      {
        return 4 * std::ceil(n_bytes / 4);
      }

      void
      skip(const double n_bytes)
      {
        file.seekg(std::streamoff(std::min(padded(n_bytes), 1e18)),
                   std::ios::cur);
      }

      void
      skip_attributes()
      {
        for (std::uint64_t n = list_length(); n > 0 && file; --n)
          {
            skip(count());
            const double size = type_size();
            skip(size * count());
          }
      }

      std::istream &file;
      int           version;
    };
  } // namespace

  std::optional<double>
  classic_netcdf_size(std::istream &file)
  {
    std::string magic(4, '\0');
    file.read(magic.data(), 4);
    if (magic != "CDF\1" && magic != "CDF\2" && magic != "CDF\5")
      return {};
    ClassicHeader header{file, magic[3]};

    const double        n_records = header.count();
    std::vector<double> lengths;
    for (std::uint64_t n = header.list_length(); n > 0 && file; --n)
      {
        header.skip(header.count());
        lengths.push_back(header.count());
      }
    header.skip_attributes();

    double              end = 0, end_of_first_record = 0;
    std::vector<double> sizes_in_record;
    for (std::uint64_t n = header.list_length(); n > 0 && file; --n)
      {
        header.skip(header.count());
        double size        = 1;
        bool   has_records = false;
        for (std::uint64_t rank = header.count(); rank > 0 && file; --rank)
          {
            const std::uint64_t id = header.count();
            if (id >= lengths.size())
              file.setstate(std::ios::failbit);
            else if (lengths[id] == 0)
              has_records = true;
            else
              size *= lengths[id];
          }
        header.skip_attributes();
        size *= header.type_size();
        header.count();
        const double begin = header.big_endian(header.version == 1 ? 4 : 8);

        double &last = has_records ? end_of_first_record : end;
        last         = std::max(last, begin + size);
        if (has_records)
          sizes_in_record.push_back(size);
      }
    if (!file)
      return std::numeric_limits<double>::infinity();

    // A record with a single variable has no padding.
    double stride = 0;
    for (const double size : sizes_in_record)
      stride += sizes_in_record.size() == 1 ? size : header.padded(size);
    if (n_records > 0)
      end = std::max(end, end_of_first_record + (n_records - 1) * stride);
    return end;
  }
} // namespace Mimetic
