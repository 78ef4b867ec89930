#pragma once

#include <deal.II/fe/mapping_q.h>

#include <functional>
#include <memory>
#include <vector>

namespace Mimetic
{
  /**
   * A polynomial mapping whose nodes come from a function. Each cell is the
   * interpolant of the images of its Gauss-Lobatto points. Nothing is cached,
   * so the mapping stays valid when the triangulation is refined.
   */
  template <int dim, int spacedim = dim>
  class NodalMapping : public dealii::MappingQ<dim, spacedim>
  {
  public:
    /// A cell on any level.
    using Cell = typename dealii::Triangulation<dim, spacedim>::cell_iterator;

    /// Returns the images of some points of the unit cell.
    using Placement = std::function<std::vector<dealii::Point<spacedim>>(
      const Cell &cell, const std::vector<dealii::Point<dim>> &unit_points)>;

    /// The interpolant of @p place, of a @p degree of at least one.
    NodalMapping(unsigned int degree, Placement place);

    /// The (degree+1)^dim nodes of a cell, with x running fastest.
    std::vector<dealii::Point<spacedim>>
    nodes(const Cell &cell) const;

    /// A copy, with a copy of the function.
    std::unique_ptr<dealii::Mapping<dim, spacedim>>
    clone() const override;

    /// False: the function may move the vertices.
    bool
    preserves_vertex_locations() const override;

    /// The images of a cell's vertices.
    boost::container::small_vector<dealii::Point<spacedim>,
                                   dealii::GeometryInfo<dim>::vertices_per_cell>
    get_vertices(const Cell &cell) const override;

  protected:
#if DEAL_II_VERSION_GTE(9, 8, 0)
    /// The nodes in deal.II's order.
    void
    compute_mapping_support_points(
      const Cell                                                   &cell,
      boost::container::small_vector<dealii::Point<spacedim>, 200> &points)
      const override
    {
      const auto ordered = ordered_nodes(cell);
      points.assign(ordered.begin(), ordered.end());
    }
#else
    /// The nodes in deal.II's order.
    std::vector<dealii::Point<spacedim>>
    compute_mapping_support_points(const Cell &cell) const override
    {
      return ordered_nodes(cell);
    }
#endif

    /// As in the base class, but cells that look alike need not map alike.
    dealii::CellSimilarity::Similarity
    fill_fe_values(
      const Cell                        &cell,
      dealii::CellSimilarity::Similarity similarity,
      const dealii::Quadrature<dim>     &quadrature,
      const typename dealii::Mapping<dim, spacedim>::InternalDataBase &data,
      dealii::internal::FEValuesImplementation::MappingRelatedData<dim,
                                                                   spacedim>
        &output) const override;

  private:
    std::vector<dealii::Point<spacedim>>
    ordered_nodes(const Cell &cell) const;

    Placement                       place;
    std::vector<dealii::Point<dim>> unit_nodes;
  };
} // namespace Mimetic
