#pragma once

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <mimetic/forms/cell_complex.h>

#include <array>
#include <optional>

#include "base/compat.h"
#include "fe/sites.h"

namespace Mimetic
{
  /// The cell behind a face that is of the same level, or else coarser.
  template <typename Cell>
  struct Neighbor
  {
    Cell         cell;
    unsigned int face;
    FaceSymmetry symmetry;
    bool         is_periodic;
  };

  /// Which child of its parent a cell is.
  template <typename Cell>
  unsigned int
  child_number(const Cell &cell)
  {
    const auto   parent = cell->parent();
    unsigned int child  = 0;
    while (parent->child_index(child) != cell->index())
      ++child;
    return child;
  }

  template <int dim, typename Cell>
  CellAddress
  address_of(const Cell &cell)
  {
    if (cell->level() == 0)
      return {cell->id().get_coarse_cell_id(), 1};
    const CellAddress parent = address_of<dim>(cell->parent());
    return {parent.root, (parent.path << unsigned(dim)) + child_number(cell)};
  }

  /// The neighbor of a cell of the coarse mesh, unless the face is a boundary.
  template <int dim, typename Cell>
  std::optional<Neighbor<Cell>>
  coarse_mesh_neighbor(const Cell &cell, const unsigned int face)
  {
    const auto &pairs       = cell->get_triangulation().get_periodic_face_map();
    const auto  pair        = pairs.find({cell, face});
    const bool  is_periodic = pair != pairs.end();
    if (!is_periodic && cell->at_boundary(face))
      return {};

    Neighbor<Cell> neighbor{is_periodic ? pair->second.first.first :
                                          cell->neighbor(face),
                            is_periodic ? pair->second.first.second :
                                          cell->neighbor_of_neighbor(face),
                            {},
                            is_periodic};
    if constexpr (dim > 1)
      {
        std::array<unsigned int, 2> images{};
        for (unsigned int corner = 0; corner < 2; ++corner)
          {
            unsigned int vertex =
              cell->vertex_index(vertex_of_corner(face, corner));
            if (is_periodic)
              {
                unsigned int v = 0;
                while (cell->face(face)->vertex_index(v) != vertex)
                  ++v;
                vertex =
                  neighbor.cell->face(neighbor.face)
                    ->vertex_index(
                      Compat::periodic_vertex<dim>(v, pair->second.second));
              }
            while (neighbor.cell->vertex_index(
                     vertex_of_corner(neighbor.face, images[corner])) != vertex)
              ++images[corner];
          }
        neighbor.symmetry = FaceSymmetry::from_corners(images[0], images[1]);
      }
    return neighbor;
  }

  /**
   * The neighbor of any cell, unless the face is a boundary. Children have the
   * axes of their parent, so the coarse mesh settles all orientations.
   */
  template <int dim, typename Cell>
  std::optional<Neighbor<Cell>>
  find_neighbor(const Cell &cell, const unsigned int face)
  {
    if (cell->level() == 0)
      return coarse_mesh_neighbor<dim>(cell, face);

    const Cell         parent = cell->parent();
    const unsigned int child  = child_number(cell);
    if (((child >> (face / 2)) & 1U) != face % 2)
      return Neighbor<Cell>{parent->child(child ^ (1U << (face / 2))),
                            face ^ 1U,
                            {},
                            false};

    auto neighbor = find_neighbor<dim>(parent, face);
    if (neighbor && neighbor->cell->has_children())
      neighbor->cell = neighbor->cell->child(vertex_of_corner(
        neighbor->face,
        neighbor->symmetry.corner(corner_of_vertex(face, child))));
    return neighbor;
  }
} // namespace Mimetic
