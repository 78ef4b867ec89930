#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "manifest.h"
#include "mesh/mesh.h"

namespace Mimetic
{
  /// What a checkpoint holds for one cell.
  struct CellRecord
  {
    CellKey key{};
    /// A weighted mean of the cell's nodes, by which a changed shape shows.
    Position landmark{};
    /// The degrees of freedom, in the order and orientation of the Lattice.
    std::vector<double> values;

    /// The bytes in a piece, which end with the checksum of those before.
    std::string
    bytes() const;
  };

  /// The checksum that ends the bytes of a CellRecord.
  std::uint32_t
  stored_checksum(std::string_view record);

  /// The binary file that one rank writes into a checkpoint's @p folder.
  std::filesystem::path
  piece_path(const std::filesystem::path &folder, std::size_t rank);

  /**
   * Reads any cell of a checkpoint, by its number in the sequence of all
   * pieces. Damage gives an InputError that names it. It does not communicate.
   */
  class PieceReader
  {
  public:
    PieceReader(std::filesystem::path folder, const Manifest &manifest);

    /// Checks that every piece has the length that the manifest implies.
    void
    check_lengths() const;

    std::uint64_t
    n_cells() const
    {
      return first_cells.back();
    }

    /// Fills @p record, and returns its checksum.
    std::uint32_t
    read(std::uint64_t cell, CellRecord &record);

  private:
    std::filesystem::path      folder;
    std::size_t                values_in_cell;
    std::vector<std::uint64_t> first_cells;
    std::ifstream              file;
    /// The cell at which the open file stands, and the end of its cells.
    std::uint64_t next_cell = 0, end_cell = 0;
    std::string   buffer;
  };
} // namespace Mimetic
