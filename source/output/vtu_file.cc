#include "vtu_file.h"

#include <algorithm>
#include <array>

#include "basis/tensor_grid.h"
#include "output_file.h"

namespace Mimetic
{
  namespace
  {
    /// A DataArray element, encoded in base 64 while its numbers arrive.
    template <typename Number>
    class DataArray
    {
    public:
      DataArray(OutputFile        &file,
                const std::string &attributes,
                const std::size_t  n_numbers)
        : file(file)
      {
        file.write("<DataArray " + attributes + " format=\"binary\">\n");
        const std::uint64_t n_bytes = n_numbers * sizeof(Number);
        pending.append(reinterpret_cast<const char *>(&n_bytes), 8);
      }

      void
      append(const std::vector<Number> &numbers)
      {
        pending.append(reinterpret_cast<const char *>(numbers.data()),
                       numbers.size() * sizeof(Number));
        encode(0);
      }

      void
      finish()
      {
        const std::size_t padding = (3 - pending.size() % 3) % 3;
        pending.append(padding, '\0');
        encode(padding);
        file.write("\n</DataArray>\n");
      }

    private:
      void
      encode(const std::size_t padding)
      {
        constexpr std::string_view alphabet =
          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        const std::size_t n_groups = pending.size() / 3;
        text.resize(4 * n_groups);
        for (std::size_t g = 0; g < n_groups; ++g)
          {
            std::uint32_t bits = 0;
            for (unsigned int i = 0; i < 3; ++i)
              bits = bits << 8 | static_cast<unsigned char>(pending[3 * g + i]);
            for (unsigned int i = 0; i < 4; ++i)
              text[4 * g + i] = alphabet[bits >> (18 - 6 * i) & 63];
          }
        std::fill_n(text.rbegin(), padding, '=');
        file.write(text);
        pending.erase(0, 3 * n_groups);
      }

      OutputFile &file;
      std::string pending, text;
    };

    /**
     * The points of a patch with @p n intervals that make up a cell of this
     * @p order at its origin, as VTK lists them: vertices, edges, faces, and
     * the interior. The edges along z are in the order of file version 1.0,
     * which old and new readers both take.
     */
    std::vector<std::int64_t>
    vtk_point_order(const unsigned int dim,
                    const unsigned int order,
                    const unsigned int n)
    {
      // For each direction: the lower end, the upper end, or all between.
      static const std::array<std::vector<std::string_view>, 3> parts{
        {{"000", "100", "*00"},
         {"000", "100", "110", "010", "*00", "1*0", "*10", "0*0", "**0"},
         {"000", "100", "110", "010", "001", "101", "111", "011", "*00",
          "1*0", "*10", "0*0", "*01", "1*1", "*11", "0*1", "00*", "10*",
          "01*", "11*", "0**", "1**", "*0*", "*1*", "**0", "**1", "***"}}};

      std::vector<std::int64_t> result;
      for (const std::string_view part : parts[dim - 1])
        {
          Extents begin{}, end{};
          for (unsigned int a = 0; a < 3; ++a)
            {
              begin[a] = part[a] == '0' ? 0 : part[a] == '1' ? order : 1;
              end[a]   = part[a] == '*' ? order : begin[a] + 1;
            }
          for (unsigned int k = begin[2]; k < end[2]; ++k)
            for (unsigned int j = begin[1]; j < end[1]; ++j)
              for (unsigned int i = begin[0]; i < end[0]; ++i)
                result.push_back(i + (n + 1) * (j + (n + 1) * k));
        }
      return result;
    }

    /// The points of all the cells in one patch.
    std::vector<std::int64_t>
    patch_connectivity(const VtuLayout &layout)
    {
      const unsigned int n = layout.intervals;
      if (layout.is_lagrange)
        return vtk_point_order(layout.dim, n, n);

      const std::vector<std::int64_t> cell = vtk_point_order(layout.dim, 1, n);
      std::vector<std::int64_t>       result;
      for (unsigned int k = 0; k < (layout.dim > 2 ? n : 1); ++k)
        for (unsigned int j = 0; j < (layout.dim > 1 ? n : 1); ++j)
          for (unsigned int i = 0; i < n; ++i)
            for (const std::int64_t point : cell)
              result.push_back(point + i + (n + 1) * (j + (n + 1) * k));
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
      std::vector<std::int64_t> indices = patch_connectivity(layout);
      const std::int64_t        n_points =
        n_entries(cube_extents(layout.dim, layout.intervals + 1));
      const std::int64_t points_in_cell = indices.size() / cells_in_patch;

      DataArray<std::int64_t> connectivity(
        file,
        R"(type="Int64" Name="connectivity")",
        n_patches * indices.size());
      for (unsigned int patch = 0; patch < n_patches; ++patch)
        {
          connectivity.append(indices);
          for (std::int64_t &index : indices)
            index += n_points;
        }
      connectivity.finish();

      DataArray<std::int64_t> offsets(file,
                                      R"(type="Int64" Name="offsets")",
                                      n_patches * cells_in_patch);
      indices.resize(cells_in_patch);
      std::int64_t end = 0;
      for (unsigned int patch = 0; patch < n_patches; ++patch)
        {
          for (std::int64_t &offset : indices)
            offset = end += points_in_cell;
          offsets.append(indices);
        }
      offsets.finish();

      constexpr std::array<std::uint8_t, 3> lagrange_types{68, 70, 72};
      constexpr std::array<std::uint8_t, 3> linear_types{3, 9, 12};
      const std::vector<std::uint8_t>       patch_types(
        cells_in_patch,
        (layout.is_lagrange ? lagrange_types : linear_types)[layout.dim - 1]);
      DataArray<std::uint8_t> types(file,
                                    R"(type="UInt8" Name="types")",
                                    n_patches * cells_in_patch);
      for (unsigned int patch = 0; patch < n_patches; ++patch)
        types.append(patch_types);
      types.finish();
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
      std::vector<double> numbers(n_tuples * n_components);
      DataArray<double>   array(file,
                              real_attributes(name, n_components),
                              n_patches * numbers.size());
      for (unsigned int patch = 0; patch < n_patches; ++patch)
        {
          fill(patch, numbers);
          array.append(numbers);
        }
      array.finish();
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
