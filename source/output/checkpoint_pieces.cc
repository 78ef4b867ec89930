#include "checkpoint_pieces.h"

#include <algorithm>
#include <cstring>

#include "format.h"

namespace Mimetic
{
  namespace
  {
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ &&
                    sizeof(CellKey) == 16,
                  "Checkpoints hold little-endian numbers of fixed sizes.");

    constexpr std::size_t values_offset = sizeof(CellKey) + sizeof(Position);

    std::size_t
    record_size(const std::size_t n_values)
    {
      return values_offset + n_values * sizeof(double) + sizeof(std::uint32_t);
    }

    std::string_view
    without_checksum(const std::string_view record)
    {
      return record.substr(0, record.size() - sizeof(std::uint32_t));
    }
  } // namespace

  std::string
  CellRecord::bytes() const
  {
    std::string result(record_size(values.size()), '\0');
    std::memcpy(result.data(), key.data(), sizeof(key));
    std::memcpy(&result[sizeof(key)], landmark.data(), sizeof(landmark));
    std::memcpy(&result[values_offset],
                values.data(),
                values.size() * sizeof(double));
    const std::uint32_t sum = checksum(without_checksum(result));
    std::memcpy(&result[result.size() - sizeof(sum)], &sum, sizeof(sum));
    return result;
  }

  std::uint32_t
  stored_checksum(const std::string_view record)
  {
    std::uint32_t sum = 0;
    std::memcpy(&sum, &record[record.size() - sizeof(sum)], sizeof(sum));
    return sum;
  }

  std::filesystem::path
  piece_path(const std::filesystem::path &folder, const std::size_t rank)
  {
    return folder / ("cells-" + format_padded(rank, 5) + ".bin");
  }

  PieceReader::PieceReader(std::filesystem::path path, const Manifest &manifest)
    : folder(std::move(path))
    , values_in_cell(manifest.values_in_cell)
    , first_cells(1, 0)
  {
    for (const std::uint64_t size : manifest.piece_sizes)
      {
        if (size >> 32 != 0)
          throw InputError("its manifest is altered (a piece is too large)");
        first_cells.push_back(first_cells.back() + size);
      }
  }

  void
  PieceReader::check_lengths() const
  {
    for (std::size_t piece = 0; piece + 1 < first_cells.size(); ++piece)
      {
        const std::filesystem::path path = piece_path(folder, piece);
        const std::string           name = path.filename();
        std::error_code             code;
        const std::uintmax_t length = std::filesystem::file_size(path, code);
        const std::uintmax_t expected =
          (first_cells[piece + 1] - first_cells[piece]) *
          record_size(values_in_cell);
        if (code)
          throw InputError(name + " cannot be read: " + code.message());
        if (length != expected)
          throw InputError(
            name + (length < expected ? " is truncated (" : " is altered (") +
            std::to_string(length) + " bytes instead of " +
            std::to_string(expected) + ")");
      }
  }

  std::uint32_t
  PieceReader::read(const std::uint64_t cell, CellRecord &record)
  {
    const std::size_t piece =
      std::upper_bound(first_cells.begin(), first_cells.end(), cell) -
      first_cells.begin() - 1;
    buffer.resize(record_size(values_in_cell));
    if (end_cell != first_cells[piece + 1])
      {
        file      = std::ifstream(piece_path(folder, piece), std::ios::binary);
        next_cell = first_cells[piece];
        end_cell  = first_cells[piece + 1];
      }
    if (cell != next_cell)
      file.seekg(std::streamoff((cell - first_cells[piece]) * buffer.size()));
    file.read(buffer.data(), std::streamsize(buffer.size()));
    next_cell = cell + 1;

    const std::uint32_t sum = stored_checksum(buffer);
    if (!file || sum != checksum(without_checksum(buffer)))
      throw InputError(
        piece_path(folder, piece).filename().string() +
        (file ? " is altered (a checksum does not match)" : " cannot be read"));

    record.values.resize(values_in_cell);
    std::memcpy(record.key.data(), buffer.data(), sizeof(CellKey));
    std::memcpy(record.landmark.data(),
                &buffer[sizeof(CellKey)],
                sizeof(Position));
    std::memcpy(record.values.data(),
                &buffer[values_offset],
                values_in_cell * sizeof(double));
    return sum;
  }
} // namespace Mimetic
