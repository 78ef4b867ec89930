#include "regular_grid.h"

#include <algorithm>
#include <limits>

#include "base/ranks.h"
#include "forms/cell_geometry.h"
#include "mesh/region.h"

namespace Mimetic
{
  namespace
  {
    /// A record of a NetCDF variable with 64-bit offsets has at most 4 GiB.
    constexpr double most_grid_cells = 5e8;

    /// The least and the greatest x, y, z and distance from the origin.
    std::array<std::array<double, 4>, 2>
    extremes_of(const CellComplex &complex)
    {
      std::array<std::array<double, 4>, 2> ends{};
      ends[0].fill(std::numeric_limits<double>::max());
      ends[1].fill(std::numeric_limits<double>::lowest());
      CellGeometry geometry(complex,
                            tensor_grid(complex.dim,
                                        equidistant_points(
                                          2 * complex.geometry_degree)),
                            false);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          geometry.reinit(cell);
          for (const Position &x : geometry.points)
            for (unsigned int a = 0; a < 4; ++a)
              {
                const double value = a < 3 ? x[a] : std::sqrt(dot(x, x));
                ends[0][a]         = std::min(ends[0][a], value);
                ends[1][a]         = std::max(ends[1][a], value);
              }
        }
      for (unsigned int side = 0; side < 2; ++side)
        MPI_Allreduce(MPI_IN_PLACE,
                      ends[side].data(),
                      4,
                      MPI_DOUBLE,
                      side == 0 ? MPI_MIN : MPI_MAX,
                      complex.communicator);
      return ends;
    }

    /// Sets the corners of a @p grid for a mesh that is no box or region.
    void
    find_corners(RegularGrid &grid, const CellComplex &complex)
    {
      const auto [least, greatest] = extremes_of(complex);
      std::copy_n(least.begin(), grid.dim, grid.lower.begin());
      std::copy_n(greatest.begin(), grid.dim, grid.upper.begin());
      if (!grid.globe.on_sphere)
        return;
      if (least[3] < 0.7 * greatest[3])
        throw everywhere(
          InputError("Output/Field format: this surface is no sphere about the "
                     "origin, so it has no regular grid. Choose \"vtu\"."));
      grid.lower = {-180, -90, 0};
      grid.upper = {180, 90, 1};
    }
  } // namespace

  RegularGrid
  grid_around(const MeshDescription  &mesh,
              const Globe            &globe,
              const CellComplex      &complex,
              const unsigned int      refinements,
              const std::vector<int> &size)
  {
    RegularGrid grid;
    grid.dim               = complex.dim;
    grid.globe             = globe;
    const bool has_corners = mesh.type == MeshType::region ||
                             (mesh.type == MeshType::box && !mesh.deformation);
    grid.is_aligned = has_corners && !mesh.deformation && !is_whole_globe(mesh);
    if (has_corners)
      {
        std::copy_n(mesh.lower_corner.begin(), grid.dim, grid.lower.begin());
        std::copy_n(mesh.upper_corner.begin(), grid.dim, grid.upper.begin());
      }
    else
      find_corners(grid, complex);

    const double n_cells =
      over_ranks(MPI_SUM, complex.n_cells, complex.communicator);
    double volume = 1;
    for (unsigned int a = 0; a < grid.dim; ++a)
      volume *= grid.upper[a] - grid.lower[a];
    // On a sphere, the equator gets as many cells as the mesh has there.
    const double side =
      std::pow(volume / n_cells * (globe.on_sphere ? 0.75 : 1), 1. / grid.dim);
    Position counts{1, 1, 1};
    for (unsigned int a = 0; a < grid.dim; ++a)
      counts[a] =
        std::ceil((complex.degree + 1) *
                    (has_corners || mesh.type == MeshType::box ?
                       mesh.cells[a] * std::exp2(mesh.global_refinements) :
                       (grid.upper[a] - grid.lower[a]) / side) -
                  1e-6);
    const auto total = [&] { return counts[0] * counts[1] * counts[2]; };
    for (unsigned int level = 0;
         level < refinements && total() * std::exp2(grid.dim) < 2e7;
         ++level)
      for (unsigned int a = 0; a < grid.dim; ++a)
        counts[a] *= 2;

    if (size.size() > 1 && size.size() != grid.dim)
      throw everywhere(InputError(
        "Output/Grid size: give one number, or one for each of the " +
        std::to_string(grid.dim) + " directions."));
    for (unsigned int a = 0; a < grid.dim && !size.empty(); ++a)
      counts[a] = size[a % size.size()];
    if (total() > most_grid_cells)
      throw everywhere(InputError("Output/Grid size: fields.nc cannot hold "
                                  "more than 5e8 cells. Set a smaller size."));
    std::copy(counts.begin(), counts.end(), grid.size.begin());
    return grid;
  }
} // namespace Mimetic
