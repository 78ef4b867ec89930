// deal.II's DataOut holds single precision only, has no values for each
// sub-cell, and in 9.4 writes wrong high-order cells in 1D.
#include "vtu_file.h"

#include <algorithm>
#include <array>

#include "basis/tensor_grid.h"
#include "mesh/node_orders.h"
#include "output_file.h"

namespace Mimetic
{
  namespace
  {
    /// With deal.II's encode_base64(), a snapshot takes three times as long.
    std::string
    base_64(const std::string_view bytes)
    {
      constexpr std::string_view alphabet =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      std::string text((bytes.size() + 2) / 3 * 4, '=');
      char       *next = text.data();
      for (std::size_t first = 0; first < bytes.size(); first += 3)
        {
          const std::size_t n = std::min<std::size_t>(3, bytes.size() - first);
          std::uint32_t     bits = 0;
          for (std::size_t i = 0; i < n; ++i)
            bits |= static_cast<unsigned char>(bytes[first + i])
                    << (16 - 8 * i);
          for (std::size_t i = 0; i <= n; ++i)
            *next++ = alphabet[bits >> (18 - 6 * i) & 63];
        }
      return text;
    }

    /**
     * Writes a DataArray of so many @p numbers for each patch, which @p fill
     * sets in turn.
     */
    template <typename Number, typename Fill>
    void
    write_array(OutputFile         &file,
                const std::string  &attributes,
                const unsigned int  n_patches,
                std::vector<Number> numbers,
                const Fill         &fill)
    {
      std::string bytes;
      // Pieces of base 64 join up if each has a multiple of three bytes.
      const auto append = [&](const void *data, const std::size_t size) {
        bytes.append(static_cast<const char *>(data), size);
        const std::size_t whole = bytes.size() / 3 * 3;
        file.write(base_64({bytes.data(), whole}));
        bytes.erase(0, whole);
      };

      file.write("<DataArray " + attributes + " format=\"binary\">\n");
      const std::uint64_t size  = numbers.size() * sizeof(Number),
                          total = n_patches * size;
      append(&total, sizeof(total));
      for (unsigned int patch = 0; patch < n_patches; ++patch)
        {
          fill(patch, numbers);
          append(numbers.data(), size);
        }
      file.write(base_64(bytes) + "\n</DataArray>\n");
    }

    /// The points of all the cells in one patch, as VTK lists them.
    std::vector<std::int64_t>
    patch_connectivity(const VtuLayout &layout)
    {
      const unsigned int        dim = layout.dim, n = layout.intervals;
      const unsigned int        order = layout.is_lagrange ? n : 1;
      std::vector<unsigned int> cell  = vtk_node_order(dim, order);
      // Files of version 1.0, which old and new readers both take, have the
      // last two edges of a hexahedron the other way round.
      for (unsigned int i = 0; dim == 3 && i + 1 < order; ++i)
        std::swap(cell[8 + 10 * (order - 1) + i],
                  cell[8 + 11 * (order - 1) + i]);

      const auto in_patch = [&](const unsigned int i, const unsigned int size) {
        return index_of(coordinates_of(i, cube_extents(dim, size)),
                        cube_extents(dim, n + 1));
      };
      std::vector<std::int64_t> result;
      for (unsigned int i = 0; i < n_entries(cube_extents(dim, n / order)); ++i)
        for (const unsigned int point : cell)
          result.push_back(in_patch(i, n / order) + in_patch(point, order + 1));
      return result;
    }

    std::string
    vtk_file_start(const std::string &type)
    {
      return "<?xml version=\"1.0\"?>\n<VTKFile type=\"" + type +
             "\" version=\"1.0\" header_type=\"UInt64\" byte_order=\"" +
             (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" :
                                                       "LittleEndian") +
             "\">\n";
    }

    std::string
    real_attributes(const std::string &name, const unsigned int n_components)
    {
      return "type=\"Float64\" Name=\"" + name + "\" NumberOfComponents=\"" +
             std::to_string(n_components) + "\"";
    }

    std::string
    data_element(const VtuLayout &layout)
    {
      return layout.is_lagrange ? "PointData" : "CellData";
    }

    /// The inside of the start tag, which makes viewers show the field.
    std::string
    data_start(const VtuLayout &layout)
    {
      return data_element(layout) +
             (layout.n_components == 1 ? " Scalars=\"" : " Vectors=\"") +
             layout.names[0] + "\"";
    }

    void
    write_vtk_cells(OutputFile        &file,
                    const VtuLayout   &layout,
                    const unsigned int n_patches,
                    const std::size_t  cells_in_patch)
    {
      const std::vector<std::int64_t> first = patch_connectivity(layout);
      const std::int64_t              n_points =
        n_entries(cube_extents(layout.dim, layout.intervals + 1));
      write_array(file,
                  R"(type="Int64" Name="connectivity")",
                  n_patches,
                  first,
                  [&](const unsigned int patch, auto &indices) {
                    for (std::size_t i = 0; i < indices.size(); ++i)
                      indices[i] = first[i] + patch * n_points;
                  });

      std::int64_t end = 0;
      write_array(file,
                  R"(type="Int64" Name="offsets")",
                  n_patches,
                  std::vector<std::int64_t>(cells_in_patch),
                  [&](unsigned int, auto &offsets) {
                    for (std::int64_t &offset : offsets)
                      offset = end += first.size() / cells_in_patch;
                  });

      constexpr std::array<std::uint8_t, 3> lagrange{68, 70, 72},
        linear{3, 9, 12};
      write_array(file,
                  R"(type="UInt8" Name="types")",
                  n_patches,
                  std::vector(cells_in_patch,
                              (layout.is_lagrange ? lagrange :
                                                    linear)[layout.dim - 1]),
                  [](unsigned int, auto &) {});
    }
  } // namespace

  void
  write_vtu(const std::filesystem::path  &path,
            const VtuLayout              &layout,
            const unsigned int            n_patches,
            const PatchData              &points,
            const std::vector<PatchData> &values)
  {
    const std::size_t n_points =
      n_entries(cube_extents(layout.dim, layout.intervals + 1));
    const std::size_t n_cells =
      layout.is_lagrange ?
        1 :
        n_entries(cube_extents(layout.dim, layout.intervals));

    OutputFile file(path);
    const auto write_reals = [&](const std::string &name,
                                 const unsigned int n_components,
                                 const std::size_t  n_tuples,
                                 const PatchData   &fill) {
      write_array(file,
                  real_attributes(name, n_components),
                  n_patches,
                  std::vector<double>(n_tuples * n_components),
                  fill);
    };

    file.write(vtk_file_start("UnstructuredGrid") +
               "<UnstructuredGrid>\n<Piece NumberOfPoints=\"" +
               std::to_string(n_patches * n_points) + "\" NumberOfCells=\"" +
               std::to_string(n_patches * n_cells) + "\">\n<Points>\n");
    write_reals("points", 3, n_points, points);
    file.write("</Points>\n<Cells>\n");
    write_vtk_cells(file, layout, n_patches, n_cells);
    file.write("</Cells>\n<" + data_start(layout) + ">\n");
    for (std::size_t k = 0; k < values.size(); ++k)
      write_reals(layout.names[k],
                  layout.n_components,
                  layout.is_lagrange ? n_points : n_cells,
                  values[k]);
    file.write("</" + data_element(layout) +
               ">\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    file.close();
  }

  std::string
  pvtu_text(const VtuLayout &layout, const std::vector<std::string> &pieces)
  {
    std::string text =
      vtk_file_start("PUnstructuredGrid") +
      "<PUnstructuredGrid GhostLevel=\"0\">\n<PPoints><PDataArray " +
      real_attributes("points", 3) + "/></PPoints>\n<P" + data_start(layout) +
      ">";
    for (const std::string &name : layout.names)
      text +=
        "<PDataArray " + real_attributes(name, layout.n_components) + "/>";
    text += "</P" + data_element(layout) + ">\n";
    for (const std::string &piece : pieces)
      text += "<Piece Source=\"" + piece + "\"/>\n";
    return text + "</PUnstructuredGrid>\n</VTKFile>\n";
  }
} // namespace Mimetic
