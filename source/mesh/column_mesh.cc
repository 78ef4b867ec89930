#include "column_mesh.h"

#include <zlib.h>

#include "advection/columns/column_complex.h"
#include "base/collective.h"
#include "coarse_mesh.h"

namespace Mimetic
{
  namespace
  {
    /// A mesh without cells that has the boundaries of a @p grid.
    CoarseMesh
    boundaries_of(const ModelGrid &grid)
    {
      // Latitudes often descend in a file.
      const auto descends = [&](const unsigned int a) {
        const auto  &first = grid.corners[grid.nx + 1];
        const double rise =
          grid.corners[grid.nx + 1 + (a == 0 ? 1 : grid.nx)][a] - first[a];
        return static_cast<unsigned int>(
          (grid.is_lon_lat && std::remainder(rise, 360) < 0) ||
          (!grid.globe.on_sphere && rise < 0));
      };
      CoarseMesh mesh;
      mesh.boundary_names = {{"west", {descends(0)}},
                             {"east", {1 - descends(0)}},
                             {"south", {2 + descends(1)}},
                             {"north", {3 - descends(1)}},
                             {"coast", {coast_id}}};
      if (grid.dim == 3)
        mesh.boundary_names.insert({{"bottom", {4}}, {"top", {5}}});
      for (const auto &[name, ids] : mesh.boundary_names)
        mesh.boundary_ids[{*ids.begin()}] = *ids.begin();
      return mesh;
    }

    class ColumnMesh : public Mesh
    {
    public:
      ColumnMesh(std::shared_ptr<Model>        model,
                 const std::set<unsigned int> &walls,
                 const unsigned int            degree,
                 MPI_Comm                      communicator,
                 std::vector<int>              ranks)
        : columns(
            std::move(model), walls, degree, communicator, std::move(ranks))
        , n_cells(count_cells(columns.grid))
      {}

      const CellComplex &
      complex() const override
      {
        return columns;
      }

      std::uint64_t
      n_global_cells() const override
      {
        return n_cells;
      }

      std::set<unsigned int>
      boundary_ids() const override
      {
        return all_boundary_ids(boundaries_of(columns.grid));
      }

      std::set<unsigned int>
      boundary_ids(const std::string &name) const override
      {
        return model_boundary_ids(columns.grid, name);
      }

      const std::vector<std::string> &
      notices() const override
      {
        static const std::vector<std::string> none;
        return none;
      }

      std::vector<CellKey>
      cell_keys() const override
      {
        std::vector<CellKey> keys;
        keys.reserve(columns.n_cells);
        for (unsigned int cell = 0; cell < columns.n_cells; ++cell)
          keys.push_back(
            {columns.place_of(cell).column, columns.place_of(cell).level});
        return keys;
      }

      std::uint64_t
      fingerprint() const override
      {
        // Centres may be computed, and then differ by rounding between
        // machines.
        std::vector<float> numbers{float(columns.grid.nx)};
        for (const ModelColumn &column : columns.grid.columns)
          if (column.kind == ModelColumn::water)
            numbers.insert(numbers.end(),
                           {float(column.levels),
                            float(column.centre[0]),
                            float(column.centre[1])});
          else
            numbers.push_back(0);
        return crc32_z(0,
                       reinterpret_cast<const Bytef *>(numbers.data()),
                       numbers.size() * sizeof(float));
      }

      void
      refine_to(const std::vector<CellKey> &) override
      {
        throw everywhere(InputError(
          "Problem/Velocity file: the cells are not those of the checkpoint. "
          "Resume with the files that the run began with."));
      }

      unsigned int
      base_level() const override
      {
        return 0;
      }

      bool
      adapt(const std::vector<int> &) override
      {
        return false;
      }

    private:
      const ColumnComplex columns;
      const std::uint64_t n_cells;
    };
  } // namespace

  std::set<unsigned int>
  model_boundary_ids(const ModelGrid &grid, const std::string &name)
  {
    return find_boundary_ids(boundaries_of(grid), name);
  }

  std::unique_ptr<Mesh>
  make_column_mesh(std::shared_ptr<Model>        model,
                   const std::set<unsigned int> &walls,
                   const unsigned int            degree,
                   MPI_Comm                      communicator,
                   std::vector<int>              ranks)
  {
    return std::make_unique<ColumnMesh>(
      std::move(model), walls, degree, communicator, std::move(ranks));
  }

  std::uint64_t
  count_cells(const ModelGrid &grid)
  {
    std::uint64_t count = 0;
    for (const ModelColumn &column : grid.columns)
      count += column.kind == ModelColumn::water ? column.levels : 0;
    return count;
  }
} // namespace Mimetic
