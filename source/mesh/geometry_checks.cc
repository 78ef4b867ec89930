#include "geometry_checks.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>

#include "base/ranks.h"
#include "basis/quadrature.h"
#include "cell_shapes.h"
#include "forms/cell_geometry.h"
#include "kernels/tensor_product.h"
#include "positions.h"

namespace Mimetic
{
  using namespace Positions;

  namespace
  {
    [[noreturn]] void
    report_fold(const MeshDescription &description, const std::string &place)
    {
      const std::string fault = "the Jacobian determinant is not positive at ";
      if (description.deformation)
        throw InputError("The deformation (Mesh/Deformation) folds the mesh: " +
                         fault + place +
                         ", in the new coordinates. Make it weaker, or the "
                         "cells smaller; it must not mirror the domain.");
      if (description.type == MeshType::file)
        throw InputError(description.file_name +
                         ": A cell is folded or not convex: " + fault + place +
                         ". Smooth or optimize the mesh there.");
      throw InputError(
        "A cell of the mesh is folded: " + fault + place +
        ". Check the generator's arguments, or refine the mesh.");
    }

    /// D(R x + b) - R D(x) at the @p points, and the largest |D(x)|.
    std::pair<std::vector<Position>, double>
    deformed_shifts(const Field          &deformation,
                    const Motion         &motion,
                    std::vector<Position> points)
    {
      std::vector<Position> shifts(points.size());
      std::transform(points.begin(), points.end(), shifts.begin(), motion);
      deform(deformation, points);
      deform(deformation, shifts);
      double size = 0;
      for (std::size_t i = 0; i < points.size(); ++i)
        {
          shifts[i] = shifts[i] - motion.rotate(points[i]);
          size      = std::max(size, length(points[i]));
        }
      return {shifts, size};
    }
  } // namespace

  void
  check_for_folds(const CellComplex     &complex,
                  const MeshDescription &description)
  {
    const unsigned int dim = complex.dim;
    const unsigned int n   = complex.geometry_degree + 2;
    CellGeometry geometry(complex, tensor_grid(dim, gauss_lobatto(n).points));

    const unsigned int  n_points = n_entries(geometry.extents);
    std::vector<double> volumes(n_points);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        const auto normal = [&geometry](const unsigned int q) {
          const auto &tangents = geometry.frames[q].tangents;
          return cross(tangents[0], tangents[1]);
        };
        double largest = 0;
        for (unsigned int q = 0; q < n_points; ++q)
          {
            volumes[q] = geometry.frames[q].volume;
            if (dim < complex.spacedim && q > 0 &&
                dot(normal(q), normal(q % n == 0 ? q - n : q - 1)) < 0)
              volumes[q] = -std::abs(volumes[q]);
            largest = std::max(largest, volumes[q]);
          }

        const double round_off = 1e-11 * largest;
        for (unsigned int q = 0; q < n_points; ++q)
          if (!(volumes[q] > round_off))
            {
              const Extents site = coordinates_of(q, geometry.extents);
              const bool    may_vanish =
                !description.deformation &&
                std::any_of(site.begin(), site.begin() + dim, [n](auto i) {
                  return i == 0 || i == n - 1;
                });
              if (!(may_vanish && volumes[q] >= -round_off))
                report_fold(description,
                            describe(geometry.points[q], complex.spacedim));
            }
      }
  }

  void
  check_periodic_deformation(const CoarseMesh  &mesh,
                             const Field       &deformation,
                             const unsigned int refinements,
                             const unsigned int degree,
                             MPI_Comm           communicator)
  {
    const unsigned int rank    = this_rank(communicator),
                       n_ranks = rank_count(communicator);

    const std::vector<double> nodes = gauss_lobatto(degree + 1).points;
    std::map<unsigned int, std::pair<Position, Position>> references;
    std::uint64_t                                         turn = 0;
    for (const Join &join : mesh.joins)
      {
        const Motion &motion = mesh.motions[join.motion];
        if (references.count(join.motion) == 0)
          {
            const Position x        = mesh.points[join.first[0]];
            references[join.motion] = {
              x, deformed_shifts(deformation, motion, {x}).first[0]};
          }
        const auto &[origin, shift] = references[join.motion];

        unsigned int face = 0;
        while (face_key(mesh.face_vertices(join.cell, face)) !=
               face_key(join.first))
          ++face;
        Extents parts   = cube_extents(mesh.dim, 1U << refinements);
        parts[face / 2] = 1;
        for (unsigned int part = 0; part < n_entries(parts); ++part)
          {
            if (turn++ % n_ranks != rank)
              continue;
            Grid grid         = grid_in(mesh.dim,
                                {refinements, coordinates_of(part, parts)},
                                nodes);
            grid[face / 2]    = {double(face % 2)};
            const auto points = coarse_cell_points(mesh, join.cell, grid);
            const auto [shifts, size] =
              deformed_shifts(deformation, motion, points);
            for (std::size_t i = 0; i < points.size(); ++i)
              if (!(length(shifts[i] - shift) <=
                    1e-10 * (size + length(shift))))
                throw InputError(
                  "The deformation (Mesh/Deformation) breaks the periodicity: "
                  "the two sides no longer fit. Their offset is " +
                  describe(shift, mesh.spacedim) + " at " +
                  describe(origin, mesh.spacedim) + ", and differs by " +
                  format_number(length(shifts[i] - shift), 3) + " at " +
                  describe(points[i], mesh.spacedim) +
                  ". Deform both sides alike.");
          }
      }
  }
} // namespace Mimetic
