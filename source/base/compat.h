#pragma once

#include <deal.II/base/config.h>

#include <deal.II/base/geometry_info.h>
#include <deal.II/base/qprojector.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/reference_cell.h>

#include <array>
#include <bitset>
#include <string>

/**
 * @file
 * All that differs between the versions of deal.II, but for one signature of
 * NodalMapping, whose public header cannot include this one.
 */
namespace Mimetic::Compat
{
  /// Whether a 2D cell reverses the degrees of freedom of a reversed line.
  constexpr bool permutes_lines_in_2d = DEAL_II_VERSION_GTE(9, 6, 0);

  /// The column of an orientation in an element's table of quad permutations.
  constexpr unsigned int
  quad_table_column(const bool orientation,
                    const bool flip,
                    const bool rotation)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return (orientation ? 0 : 1) + 2 * rotation + 4 * flip;
#elif DEAL_II_VERSION_GTE(9, 6, 0)
    return orientation + 2 * rotation + 4 * flip;
#else
    return 4 * orientation + 2 * flip + rotation;
#endif
  }

  /// The vertex of a periodic face that matches @p vertex of its partner.
  template <int dim, typename Orientation>
  unsigned int
  periodic_vertex(const unsigned int vertex, const Orientation &orientation)
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    const bool standard =
      ((orientation & 1) != 0) != DEAL_II_VERSION_GTE(9, 7, 0);
    const bool rotation = (orientation & 2) != 0;
    const bool flip     = dim == 2 ? !standard : (orientation & 4) != 0;
#else
    const bool standard = orientation[0];
    const bool flip     = orientation[1];
    const bool rotation = orientation[2];
#endif
    if constexpr (dim == 3)
      return dealii::GeometryInfo<3>::real_to_standard_face_vertex(vertex,
                                                                   standard,
                                                                   flip,
                                                                   rotation);
    else
      return flip ? 1 - vertex : vertex;
  }

  /**
   * The orientation of a pair of periodic faces whose first two vertices match
   * those with these @p images.
   */
  template <int dim>
  auto
  periodic_orientation(const std::array<unsigned int, 2> &images)
  {
#if DEAL_II_VERSION_GTE(9, 6, 0)
    using Orientation = unsigned char;
#else
    using Orientation   = std::bitset<3>;
#endif
    // Below 3D several codes have the same effect, and deal.II accepts only its
    // own for a standard and a reversed face. So those come first.
#if DEAL_II_VERSION_GTE(9, 7, 0)
    for (const Orientation code : {0, 1, 2, 3, 4, 5, 6})
#elif DEAL_II_VERSION_GTE(9, 6, 0)
    for (const Orientation code : {1, 0, 2, 3, 4, 5, 6})
#else
    for (const Orientation code : {1, 3, 0, 2, 4, 5, 6})
#endif
      if (periodic_vertex<dim>(0, code) == images[0] &&
          (dim < 3 || periodic_vertex<dim>(1, code) == images[1]))
        return code;
    return Orientation(7);
  }

  /// Where a face's @p n_points begin among the points of all faces.
  template <int dim, typename Cell>
  unsigned int
  first_face_point(const Cell        &cell,
                   const unsigned int face,
                   const unsigned int n_points)
  {
    return dealii::QProjector<dim>::DataSetDescriptor::face(
      cell->reference_cell(),
      face,
#if DEAL_II_VERSION_GTE(9, 6, 0)
      cell->combined_face_orientation(face),
#else
      cell->face_orientation(face),
      cell->face_flip(face),
      cell->face_rotation(face),
#endif
      n_points);
  }

  /// Where a subface's @p n_points begin among the points of all subfaces.
  template <int dim, typename Cell>
  unsigned int
  first_subface_point(const Cell        &cell,
                      const unsigned int face,
                      const unsigned int subface,
                      const unsigned int n_points)
  {
    return dealii::QProjector<dim>::DataSetDescriptor::subface(
      cell->reference_cell(),
      face,
      subface,
#if DEAL_II_VERSION_GTE(9, 6, 0)
      cell->combined_face_orientation(face),
#else
      cell->face_orientation(face),
      cell->face_flip(face),
      cell->face_rotation(face),
#endif
      n_points,
      cell->subface_case(face));
  }

  /// The communicator of a triangulation or a DoFHandler.
  template <typename Mesh>
  MPI_Comm
  communicator_of(const Mesh &mesh)
  {
#if DEAL_II_VERSION_GTE(9, 7, 0)
    return mesh.get_mpi_communicator();
#else
    return mesh.get_communicator();
#endif
  }

  /// What deal.II's generator of this @p name takes after the arguments of 9.4.
  inline std::string
  later_generator_arguments(const std::string &name)
  {
    return DEAL_II_VERSION_GTE(9, 6, 0) && name == "cylinder_shell" ? ":false" :
                                                                      "";
  }

  /// A MappingQ that shows its support points.
  template <int dim, int spacedim>
  class OpenMappingQ : public dealii::MappingQ<dim, spacedim>
  {
  public:
    using dealii::MappingQ<dim, spacedim>::MappingQ;

    /// Those of a @p cell, in deal.II's order.
    template <typename Cell>
    auto
    support_points(const Cell &cell) const
    {
#if DEAL_II_VERSION_GTE(9, 8, 0)
      boost::container::small_vector<dealii::Point<spacedim>, 200> points;
      this->compute_mapping_support_points(cell, points);
      return points;
#else
      return this->compute_mapping_support_points(cell);
#endif
    }
  };
} // namespace Mimetic::Compat
