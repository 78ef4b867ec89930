#include <deal.II/fe/fe_update_flags.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>
#include <deal.II/hp/q_collection.h>

#include <mimetic/base/exceptions.h>
#include <mimetic/basis/polynomials.h>
#include <mimetic/fe/fe_mimetic.h>

#include <algorithm>

#include "base/compat.h"
#include "bisection.h"
#include "shape_functions.h"
#include "sites.h"
#include "tables.h"

namespace Mimetic
{
  using namespace dealii;

  namespace
  {
    template <int dim, int spacedim>
    FiniteElementData<dim>
    element_data(const Form form, const unsigned int p)
    {
      using Data           = FiniteElementData<dim>;
      const unsigned int k = form_degree(form, dim);

      std::vector<unsigned int> dofs_per_object(dim + 1);
      for (unsigned int d = 0; d <= dim; ++d)
        dofs_per_object[d] = interior_sites(d, k, p).size();
      return Data(dofs_per_object,
                  n_field_components(form, spacedim),
                  k == dim ? p : p + 1,
                  k == 0             ? Data::H1 :
                  k == dim           ? Data::L2 :
                  form == Form::flux ? Data::Hdiv :
                                       Data::Hcurl);
    }

    template <int dim, int spacedim>
    struct ElementTables : FiniteElement<dim, spacedim>::InternalDataBase
    {
      ElementTables(const unsigned int p, const Quadrature<dim> &quadrature)
        : shapes(p, quadrature.get_points())
      {}

      UnitShapes<dim> shapes;
    };

    /// From the cyclic axes of a cell's face to the axes of the quad itself.
    template <typename Cell>
    FaceSymmetry
    symmetry_of_quad(const Cell &cell, const unsigned int face)
    {
      const auto                  quad = cell->face(face);
      std::array<unsigned int, 2> images{};
      for (unsigned int corner = 0; corner < 2; ++corner)
        while (quad->vertex_index(images[corner]) !=
               cell->vertex_index(
                 GeometryInfo<3>::face_to_cell_vertices(face, corner)))
          ++images[corner];
      return FaceSymmetry::from_corners(images[0], images[1]);
    }
  } // namespace

  template <int dim, int spacedim>
  FE_Mimetic<dim, spacedim>::FE_Mimetic(const Form form, const unsigned int p)
    : Base(element_data<dim, spacedim>(form, p),
           std::vector<bool>(1, true),
           std::vector<ComponentMask>(
             1, ComponentMask(n_field_components(form, spacedim), true)))
    , form(form)
    , lattice(dim, form_degree(form, dim), p)
  {
    const unsigned int k = lattice.k;
    for (unsigned int c = 0; c < this->n_components(); ++c)
      this->component_to_base_table[c] = {{0, c}, 0};

    // The quads in direction y are oriented by dz ∧ dx.
    const std::vector<Lattice::Site> sites = hierarchical_sites(dim, k, p);
    for (const Lattice::Site &site : sites)
      standard_slots.push_back(
        {lattice.index(site),
         dim == 3 && k == 2 && site[1] % (2 * p + 2) == 0 ? -1 : 1});

    if (k == 0)
      {
        const std::vector<double> nodes = sub_cell_nodes(p);
        const auto add_point = [&](auto &points, const Lattice::Site &site) {
          auto &point = points.emplace_back();
          for (unsigned int a = 0; a < point.dimension; ++a)
            point[a] = nodes[site[a] / 2];
        };
        for (const Lattice::Site &site : sites)
          add_point(this->unit_support_points, site);
        if constexpr (dim == 1)
          this->unit_face_support_points[0].resize(1);
        else
          for (const Lattice::Site &site : hierarchical_sites(dim - 1, 0, p))
            add_point(this->unit_face_support_points[0], site);
      }

    if (dim > 1 && k < dim)
      {
        const Matrix matrix         = hanging_face_matrix(dim, k, p);
        this->interface_constraints = FullMatrix<double>(matrix.rows,
                                                         matrix.columns,
                                                         matrix.entries.data());
      }

    auto &line_shifts = this->adjust_line_dof_index_for_line_orientation_table;
    for (unsigned int i = 0; i < line_shifts.size(); ++i)
      line_shifts[i] =
        static_cast<int>(line_shifts.size()) - 1 - 2 * static_cast<int>(i);

    if constexpr (dim == 3)
      for (unsigned int bits = 0; bits < 8; ++bits)
        {
          const bool orientation = bits & 4U, flip = bits & 2U,
                     rotation = bits & 1U;
          const auto image    = [&](const unsigned int corner) {
            return GeometryInfo<3>::standard_to_real_face_vertex(corner,
                                                                 orientation,
                                                                 flip,
                                                                 rotation);
          };
          const std::vector<int> shifts =
            quad_shifts(k,
                        p,
                        FaceSymmetry::from_corners(image(0), image(1)).bits);
          for (unsigned int i = 0; i < shifts.size(); ++i)
            this->adjust_quad_dof_index_for_face_orientation_table[0](
              i, Compat::quad_table_column(orientation, flip, rotation)) =
              shifts[i];
        }
  }

  template <int dim, int spacedim>
  void
  FE_Mimetic<dim, spacedim>::get_slots(const Cell        &cell,
                                       std::vector<Slot> &slots) const
  {
    slots = standard_slots;
    if constexpr (dim > 1)
      if (const unsigned int n = this->n_dofs_per_line(); n > 0)
        for (const unsigned int line : cell->line_indices())
          if (cell->line(line)->vertex_index(0) !=
              cell->vertex_index(
                GeometryInfo<dim>::line_to_cell_vertices(line, 0)))
            {
              Slot *first = &slots[this->get_first_line_index() + line * n];
              if (dim == 2 && !Compat::permutes_lines_in_2d)
                std::reverse(first, first + n);
              if (lattice.k == 1)
                std::for_each(first, first + n, [](Slot &s) { s.sign = -1; });
            }

    if constexpr (dim == 3)
      if (lattice.k == 1 || lattice.k == 2)
        for (const unsigned int face : cell->face_indices())
          if (const FaceSymmetry symmetry = symmetry_of_quad(cell, face);
              symmetry.bits != 0)
            for (unsigned int i = 0; i < this->n_dofs_per_quad(face); ++i)
              {
                Slot &slot = slots[this->get_first_quad_index(face) + i];
                const Lattice::Site site = lattice.site(slot.index);
                slot.sign *= symmetry.sign(
                  {site[(face / 2 + 1) % 3], site[(face / 2 + 2) % 3], 0});
              }
  }

  template <int dim, int spacedim>
  std::string
  FE_Mimetic<dim, spacedim>::get_name() const
  {
    const std::array<std::string, 4> names = {"Scalar",
                                              "Circulation",
                                              "Flux",
                                              "Density"};
    return "FE_Mimetic" + names[static_cast<int>(form)] + "<" +
           Utilities::dim_string(dim, spacedim) + ">(" +
           std::to_string(lattice.p) + ")";
  }

  template <int dim, int spacedim>
  std::unique_ptr<FiniteElement<dim, spacedim>>
  FE_Mimetic<dim, spacedim>::clone() const
  {
    if (form == Form::scalar)
      return std::make_unique<FE_MimeticScalar<dim, spacedim>>(lattice.p);
    if (form == Form::circulation)
      return std::make_unique<FE_MimeticCirculation<dim, spacedim>>(lattice.p);
    if (form == Form::flux)
      return std::make_unique<FE_MimeticFlux<dim, spacedim>>(lattice.p);
    return std::make_unique<FE_MimeticDensity<dim, spacedim>>(lattice.p);
  }

  template <int dim, int spacedim>
  double
  FE_Mimetic<dim, spacedim>::shape_value(const unsigned int i,
                                         const Point<dim>  &point) const
  {
    AssertThrow(this->is_primitive(), typename Base::ExcFENotPrimitive());
    return shape_value_component(i, point, 0);
  }

  template <int dim, int spacedim>
  double
  FE_Mimetic<dim, spacedim>::shape_value_component(
    const unsigned int i,
    const Point<dim>  &point,
    const unsigned int component) const
  {
    const Lattice::Site site = lattice.site(standard_slots[i].index);
    if (component != field_direction(form, dim, site))
      return 0;
    return (form == Form::flux && component == 1 ? -1 : 1) *
           standard_slots[i].sign *
           UnitShapes<dim>(lattice.p, {point}).value(site, 0);
  }

  template <int dim, int spacedim>
  Tensor<1, dim>
  FE_Mimetic<dim, spacedim>::shape_grad(const unsigned int i,
                                        const Point<dim>  &point) const
  {
    AssertThrow(this->is_primitive(), typename Base::ExcFENotPrimitive());
    return shape_grad_component(i, point, 0);
  }

  template <int dim, int spacedim>
  Tensor<1, dim>
  FE_Mimetic<dim, spacedim>::shape_grad_component(
    const unsigned int i,
    const Point<dim>  &point,
    const unsigned int component) const
  {
    const Lattice::Site site = lattice.site(standard_slots[i].index);
    if (component != field_direction(form, dim, site))
      return {};
    return (form == Form::flux && component == 1 ? -1. : 1.) *
           standard_slots[i].sign *
           UnitShapes<dim>(lattice.p, {point}).gradient(site, 0);
  }

  template <int dim, int spacedim>
  bool
  FE_Mimetic<dim, spacedim>::has_support_on_face(const unsigned int i,
                                                 const unsigned int face) const
  {
    const unsigned int x = lattice.site(standard_slots[i].index)[face / 2];
    return x % 2 == 1 || x == face % 2 * (2 * lattice.p + 2);
  }

  template <int dim, int spacedim>
  const FullMatrix<double> &
  FE_Mimetic<dim, spacedim>::get_prolongation_matrix(
    const unsigned int child, const RefinementCase<dim> &refinement) const
  {
    return transfer_matrix(true, child, refinement);
  }

  template <int dim, int spacedim>
  const FullMatrix<double> &
  FE_Mimetic<dim, spacedim>::get_restriction_matrix(
    const unsigned int child, const RefinementCase<dim> &refinement) const
  {
    return transfer_matrix(false, child, refinement);
  }

  template <int dim, int spacedim>
  const FullMatrix<double> &
  FE_Mimetic<dim, spacedim>::transfer_matrix(
    const bool                 to_child,
    const unsigned int         child,
    const RefinementCase<dim> &refinement) const
  {
    // An empty matrix tells deal.II that a case is not implemented.
    if (refinement != RefinementCase<dim>::isotropic_refinement)
      return this->prolongation[refinement - 1][child];

    const std::lock_guard<std::mutex> lock(transfer_mutex);
    FullMatrix<double> &matrix = transfer_matrices[to_child][child];
    if (matrix.m() == 0)
      {
        const Bisection bisection(lattice.p);
        const auto      sites = hierarchical_sites(dim, lattice.k, lattice.p);
        matrix.reinit(lattice.size, lattice.size);
        for (unsigned int i = 0; i < lattice.size; ++i)
          for (unsigned int j = 0; j < lattice.size; ++j)
            matrix(i, j) = standard_slots[i].sign * standard_slots[j].sign *
                           Bisection::entry(to_child ? bisection.embedding :
                                                       bisection.restriction,
                                            dim,
                                            child,
                                            sites[i],
                                            sites[j]);
      }
    return matrix;
  }

  template <int dim, int spacedim>
  void
  FE_Mimetic<dim, spacedim>::
    convert_generalized_support_point_values_to_dof_values(
      const std::vector<Vector<double>> &point_values,
      std::vector<double>               &dof_values) const
  {
    if (lattice.k != 0)
      throw InputError(get_name() + " has integrals for degrees of freedom, " +
                       "not point values. Use Mimetic::reduce().");
    for (unsigned int i = 0; i < lattice.size; ++i)
      dof_values[i] = point_values[i][0];
  }

  template <int dim, int spacedim>
  UpdateFlags
  FE_Mimetic<dim, spacedim>::requires_update_flags(UpdateFlags flags) const
  {
    if (flags & (update_hessians | update_3rd_derivatives))
      throw InputError(get_name() + " has values and gradients, but no " +
                       "higher derivatives. Remove their update flags.");
    if (flags & (update_values | update_gradients))
      flags |= update_jacobians;
    if ((flags & update_gradients) && form != Form::scalar)
      flags |= update_jacobian_grads;
    return flags;
  }

  template <int dim, int spacedim>
  auto
  FE_Mimetic<dim, spacedim>::get_data(const UpdateFlags flags,
                                      const Mapping & /*mapping*/,
                                      const Quadrature<dim> &quadrature,
                                      Output & /*output*/) const
    -> std::unique_ptr<Data>
  {
    auto data =
      std::make_unique<ElementTables<dim, spacedim>>(lattice.p, quadrature);
    data->update_each = requires_update_flags(flags);
    return data;
  }

  template <int dim, int spacedim>
  void
  FE_Mimetic<dim, spacedim>::fill_fe_values(
    const Cell &cell,
    const CellSimilarity::Similarity /*similarity*/,
    const Quadrature<dim> &quadrature,
    const Mapping & /*mapping*/,
    const MappingData & /*mapping_data*/,
    const Geometry &geometry,
    const Data     &data,
    Output         &output) const
  {
    fill(cell, 0, quadrature.size(), geometry, data, output);
  }

  template <int dim, int spacedim>
  void
  FE_Mimetic<dim, spacedim>::fill_fe_face_values(
    const Cell                     &cell,
    const unsigned int              face,
    const hp::QCollection<dim - 1> &quadrature,
    const Mapping & /*mapping*/,
    const MappingData & /*mapping_data*/,
    const Geometry &geometry,
    const Data     &data,
    Output         &output) const
  {
    AssertThrow(quadrature.size() == 1, ExcNotImplemented());
    const unsigned int n     = quadrature[0].size();
    const unsigned int first = Compat::first_face_point<dim>(cell, face, n);
    fill(cell, first, n, geometry, data, output);
  }

  template <int dim, int spacedim>
  void
  FE_Mimetic<dim, spacedim>::fill_fe_subface_values(
    const Cell                &cell,
    const unsigned int         face,
    const unsigned int         subface,
    const Quadrature<dim - 1> &quadrature,
    const Mapping & /*mapping*/,
    const MappingData & /*mapping_data*/,
    const Geometry &geometry,
    const Data     &data,
    Output         &output) const
  {
    const unsigned int n = quadrature.size();
    const unsigned int first =
      Compat::first_subface_point<dim>(cell, face, subface, n);
    fill(cell, first, n, geometry, data, output);
  }

  template <int dim, int spacedim>
  void
  FE_Mimetic<dim, spacedim>::fill(const Cell        &cell,
                                  const unsigned int first_point,
                                  const unsigned int n_points,
                                  const Geometry    &geometry,
                                  const Data        &data,
                                  Output            &output) const
  {
    const bool values    = data.update_each & update_values;
    const bool gradients = data.update_each & update_gradients;
    if (!values && !gradients)
      return;

    std::vector<PushForward<dim, spacedim>> maps;
    maps.reserve(n_points);
    for (unsigned int q = 0; q < n_points; ++q)
      maps.emplace_back(form,
                        geometry.jacobians[q],
                        gradients && form != Form::scalar ?
                          &geometry.jacobian_grads[q] :
                          nullptr);

    std::vector<Slot> slots;
    get_slots(cell, slots);
    // A flux crosses its line to the right, seen from the surface's normal.
    const int winding = form == Form::flux && !cell->direction_flag() ? -1 : 1;
    const unsigned int n_components = this->n_components();
    const auto        &shapes =
      static_cast<const ElementTables<dim, spacedim> &>(data).shapes;

    for (unsigned int i = 0; i < lattice.size; ++i)
      {
        const Lattice::Site site = lattice.site(slots[i].index);
        const unsigned int  a    = field_direction(form, dim, site);
        const double        sign = winding * slots[i].sign;
        const unsigned int  row  = i * n_components;
        for (unsigned int q = 0; q < n_points; ++q)
          {
            const auto  &map   = maps[q];
            const double value = sign * shapes.value(site, first_point + q);
            if (values)
              for (unsigned int c = 0; c < n_components; ++c)
                output.shape_values(row + c, q) = value * map.fields[a][c];
            if (!gradients)
              continue;
            const auto slope = sign * shapes.gradient(site, first_point + q);
            for (unsigned int c = 0; c < n_components; ++c)
              {
                Tensor<1, spacedim> gradient;
                for (unsigned int b = 0; b < dim; ++b)
                  gradient += (slope[b] * map.fields[a][c] +
                               value * map.slopes[a][b][c]) *
                              map.duals[b];
                output.shape_gradients[row + c][q] = gradient;
              }
          }
      }
  }

  template class FE_Mimetic<1, 1>;
  template class FE_Mimetic<2, 2>;
  template class FE_Mimetic<3, 3>;
  template class FE_Mimetic<2, 3>;
} // namespace Mimetic
