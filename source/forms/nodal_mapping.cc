#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_iterator.h>

#include <mimetic/base/exceptions.h>
#include <mimetic/forms/nodal_mapping.h>

#include <utility>

namespace Mimetic
{
  using namespace dealii;

  namespace
  {
    unsigned int
    checked_mapping_degree(const unsigned int degree)
    {
      if (degree == 0)
        throw InputError("The degree of a mapping has to be at least 1.");
      return degree;
    }
  } // namespace

  template <int dim, int spacedim>
  NodalMapping<dim, spacedim>::NodalMapping(const unsigned int degree,
                                            Placement          place)
    : MappingQ<dim, spacedim>(checked_mapping_degree(degree))
    , place(std::move(place))
    , unit_nodes(QGaussLobatto<dim>(degree + 1).get_points())
  {}

  template <int dim, int spacedim>
  std::vector<Point<spacedim>>
  NodalMapping<dim, spacedim>::nodes(const Cell &cell) const
  {
    std::vector<Point<spacedim>> result = place(cell, unit_nodes);
    if (result.size() != unit_nodes.size())
      throw InputError("The function of a NodalMapping has to return one "
                       "point for each unit point.");
    return result;
  }

  template <int dim, int spacedim>
  std::unique_ptr<Mapping<dim, spacedim>>
  NodalMapping<dim, spacedim>::clone() const
  {
    return std::make_unique<NodalMapping>(this->get_degree(), place);
  }

  template <int dim, int spacedim>
  bool
  NodalMapping<dim, spacedim>::preserves_vertex_locations() const
  {
    return false;
  }

  template <int dim, int spacedim>
  boost::container::small_vector<Point<spacedim>,
                                 GeometryInfo<dim>::vertices_per_cell>
  NodalMapping<dim, spacedim>::get_vertices(const Cell &cell) const
  {
    const auto vertices = place(cell, QTrapezoid<dim>().get_points());
    return {vertices.begin(), vertices.end()};
  }

  template <int dim, int spacedim>
  std::vector<Point<spacedim>>
  NodalMapping<dim, spacedim>::ordered_nodes(const Cell &cell) const
  {
    const std::vector<Point<spacedim>> lexicographic = nodes(cell);
    std::vector<Point<spacedim>>       result(lexicographic.size());
    for (unsigned int i = 0; i < result.size(); ++i)
      result[this->renumber_lexicographic_to_hierarchic[i]] = lexicographic[i];
    return result;
  }

  template <int dim, int spacedim>
  CellSimilarity::Similarity
  NodalMapping<dim, spacedim>::fill_fe_values(
    const Cell &cell,
    const CellSimilarity::Similarity /*similarity*/,
    const Quadrature<dim>                                   &quadrature,
    const typename Mapping<dim, spacedim>::InternalDataBase &data,
    internal::FEValuesImplementation::MappingRelatedData<dim, spacedim> &output)
    const
  {
    return MappingQ<dim, spacedim>::fill_fe_values(
      cell, CellSimilarity::none, quadrature, data, output);
  }

  template class NodalMapping<1, 1>;
  template class NodalMapping<2, 2>;
  template class NodalMapping<3, 3>;
  template class NodalMapping<2, 3>;
} // namespace Mimetic
