#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <mimetic/fe/fe_mimetic.h>
#include <mimetic/forms/de_rham_complex.h>
#include <mimetic/forms/nodal_mapping.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <optional>
#include <string>

#include "base/collective.h"
#include "base/compat.h"
#include "base/ranks.h"
#include "cell_loop.h"
#include "neighbors.h"
#include "numbering.h"

namespace Mimetic
{
  using namespace dealii;

  namespace
  {
    std::atomic<unsigned long long> n_complexes{0};

    /// Rejects the meshes that the operators cannot work on.
    template <int dim, int spacedim>
    void
    check_cells(const Triangulation<dim, spacedim> &triangulation)
    {
      if (triangulation.n_levels() == 0)
        throw InputError("The triangulation has no cells.");
      for (const auto &cell : triangulation.cell_iterators())
        {
          if (!cell->reference_cell().is_hyper_cube())
            throw InputError("The mimetic elements need quadrilaterals or "
                             "hexahedra. Recombine or split the other cells.");
          if (cell->has_children() &&
              cell->refinement_case() !=
                RefinementCase<dim>::isotropic_refinement)
            throw InputError("A cell is refined anisotropically. Refine in "
                             "all directions at once.");
          if (!cell->direction_flag())
            throw InputError(
              "The cells of the surface are not all wound alike. Order the "
              "vertices of each so that all normals point to the same side.");
        }
    }

    /// Calls @p work with the lattice index, entry and sign of each value.
    template <int dim, int spacedim, typename Cell, typename Work>
    void
    for_each_entry(const Cell &cell, const Work &work)
    {
      using Element  = FE_Mimetic<dim, spacedim>;
      const auto &fe = static_cast<const Element &>(cell->get_fe());
      std::vector<types::global_dof_index> entries(fe.n_dofs_per_cell());
      std::vector<typename Element::Slot>  slots;
      cell->get_dof_indices(entries);
      fe.get_slots(cell, slots);
      for (unsigned int i = 0; i < slots.size(); ++i)
        work(slots[i].index, entries[i], slots[i].sign);
    }
  } // namespace

  template <int dim_, int spacedim_>
  struct DeRhamComplex<dim_, spacedim_>::Space : FormSpace
  {
    using FormSpace::FormSpace;

    ConstraintRows constraints;
  };

  template <int dim_, int spacedim_>
  DeRhamComplex<dim_, spacedim_>::DeRhamComplex(
    const Triangulation &triangulation,
    const Mapping       &mapping,
    const unsigned int   p)
    : triangulation(triangulation)
    , mapping(mapping)
  {
    dim          = dim_;
    spacedim     = spacedim_;
    degree       = p;
    communicator = Compat::communicator_of(triangulation);
    identity     = ++n_complexes;

    collectively(communicator, [&] { check_cells(triangulation); });
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          cells.emplace_back(cell->level(), cell->index());
          addresses.push_back(address_of<dim_>(cell));
        }
    n_cells = cells.size();

    collect_faces();
    collectively(communicator, [&] { collect_nodes(); });
  }

  template <int dim_, int spacedim_>
  void
  DeRhamComplex<dim_, spacedim_>::collect_faces()
  {
    using Cell = typename Triangulation::cell_iterator;

    // Global cell indices count each rank's cells in the order of iteration.
    const auto firsts = rank_offsets(n_cells, communicator);

    const auto add_link = [&](const unsigned int    number,
                              const unsigned int    face,
                              const Neighbor<Cell> &behind,
                              const Cell           &other,
                              const unsigned int    subface) {
      // The face of a line is a point, which cannot hang.
      const int difference =
        dim_ == 1 ? 0 : other->level() - cells[number].first;
      if (other->has_children() || std::abs(difference) > 1)
        throw InputError("Cells on two sides of a periodic boundary differ by "
                         "more than one level. Add the periodicity before "
                         "refining the triangulation.");
      if (other->is_artificial())
        throw InputError("A periodic neighbor is missing from the ghost cells. "
                         "Add the periodicity before refining, or allow no "
                         "artificial cells in a shared triangulation.");
      const unsigned int rank = firsts.size() == 2 ? 0 : other->subdomain_id();
      face_links.push_back({number,
                            face,
                            rank,
                            static_cast<unsigned int>(
                              other->global_active_cell_index() - firsts[rank]),
                            behind.face,
                            behind.symmetry.bits,
                            static_cast<signed char>(difference),
                            static_cast<unsigned char>(subface)});
      has_hanging_faces = has_hanging_faces || difference != 0;
      if (difference < 0 || (difference == 0 && behind.is_periodic))
        {
          seams.push_back(face_links.back());
          cells.emplace_back(other->level(), other->index());
        }
    };

    const auto add_face = [&](const unsigned int number,
                              const unsigned int face) {
      const Cell own    = cell(number);
      const auto behind = find_neighbor<dim_>(own, face);
      if (!behind)
        {
          boundary_faces.push_back(
            {number, face, own->face(face)->boundary_id()});
          return;
        }
      Cell other = behind->cell;
      while (dim_ == 1 && other->has_children())
        other = other->child(behind->face);

      if (other->has_children())
        for (unsigned int corner = 0; corner < (1U << (dim_ - 1)); ++corner)
          add_link(number,
                   face,
                   *behind,
                   other->child(vertex_of_corner(
                     behind->face, behind->symmetry.corner(corner))),
                   corner);
      else
        add_link(number,
                 face,
                 *behind,
                 other,
                 dim_ > 1 && other->level() < own->level() ?
                   behind->symmetry.corner(
                     corner_of_vertex(face, child_number(own))) :
                   0);
    };

    face_links.reserve(std::size_t(n_cells) * 2 * dim_);
    collectively(communicator, [&] {
      for (unsigned int number = 0; number < n_cells; ++number)
        for (unsigned int face = 0; face < 2 * dim_; ++face)
          add_face(number, face);
    });
    has_hanging_faces =
      Utilities::MPI::max(int(has_hanging_faces), communicator) != 0;
    has_boundary =
      Utilities::MPI::max(int(!boundary_faces.empty()), communicator) != 0;
  }

  template <int dim_, int spacedim_>
  void
  DeRhamComplex<dim_, spacedim_>::collect_nodes()
  {
    const auto *polynomial =
      dynamic_cast<const MappingQ<dim_, spacedim_> *>(&mapping);
    const auto *nodal =
      dynamic_cast<const NodalMapping<dim_, spacedim_> *>(&mapping);
    geometry_degree = polynomial ? polynomial->get_degree() : degree + 1;

    const QGaussLobatto<dim_>                points(geometry_degree + 1);
    const FE_Nothing<dim_, spacedim_>        nothing;
    std::optional<FEValues<dim_, spacedim_>> values;
    if (!nodal)
      values.emplace(mapping, nothing, points, update_quadrature_points);

    node_coordinates.reserve(std::size_t(n_cells) * points.size() * spacedim_);
    for (unsigned int number = 0; number < n_cells; ++number)
      {
        if (values)
          values->reinit(typename Triangulation::cell_iterator(cell(number)));
        for (const Point<spacedim_> &node : values ?
                                              values->get_quadrature_points() :
                                              nodal->nodes(cell(number)))
          for (unsigned int a = 0; a < spacedim_; ++a)
            node_coordinates.push_back(node[a]);
      }
  }

  template <int dim_, int spacedim_>
  void
  DeRhamComplex<dim_, spacedim_>::geometry_nodes(const unsigned int cell,
                                                 Position          *nodes) const
  {
    const std::size_t n = Utilities::fixed_power<dim_>(geometry_degree + 1);
    const double     *x = &node_coordinates[cell * n * spacedim_];
    for (std::size_t i = 0; i < n; ++i)
      for (unsigned int a = 0; a < 3; ++a)
        nodes[i][a] = a < spacedim_ ? *x++ : 0;
  }

  template <int dim_, int spacedim_>
  auto
  DeRhamComplex<dim_, spacedim_>::cell(const unsigned int number) const ->
    typename Triangulation::active_cell_iterator
  {
    return typename Triangulation::active_cell_iterator(&triangulation,
                                                        cells[number].first,
                                                        cells[number].second);
  }

  template <int dim_, int spacedim_>
  auto
  DeRhamComplex<dim_, spacedim_>::cell(const unsigned int number,
                                       const DoFHandler  &dofs) const ->
    typename DoFHandler::active_cell_iterator
  {
    return typename DoFHandler::active_cell_iterator(&triangulation,
                                                     cells[number].first,
                                                     cells[number].second,
                                                     &dofs);
  }

  template <int dim_, int spacedim_>
  void
  DeRhamComplex<dim_, spacedim_>::check_size(const Form        form,
                                             const std::size_t size) const
  {
    if (const auto n = dof_handler(form).n_dofs(); size != n)
      throw everywhere(InputError(
        "The vector has " + std::to_string(size) +
        " entries, and the form's dof_handler() has " + std::to_string(n) +
        ". For a field of another DoFHandler, use reduce()."));
  }

  template <int dim_, int spacedim_>
  const FormSpace &
  DeRhamComplex<dim_, spacedim_>::space(const unsigned int k) const
  {
    if (k > dim_)
      throw everywhere(InputError("There are no " + std::to_string(k) +
                                  "-forms in " + std::to_string(dim_) + "D."));
    if (spaces[k])
      return *spaces[k];

    auto result            = std::make_shared<Space>(Lattice(dim_, k, degree));
    const std::size_t size = result->lattice.size;
    if (static_cast<double>(triangulation.n_global_active_cells()) *
          static_cast<double>(size) >=
        static_cast<double>(
          std::numeric_limits<types::global_dof_index>::max()))
      throw everywhere(
        InputError("There are more unknowns than this deal.II can number. Use "
                   "fewer, or build it with DEAL_II_WITH_64BIT_INDICES."));

    if (k == dim_)
      result->constraints = number_densities(*this, *result);
    else
      {
        const DoFHandler &dofs = dof_handler(k == 0 ? Form::scalar :
                                             k == 1 ? Form::circulation :
                                                      Form::flux);
        RawNumbering      raw{dofs.locally_owned_dofs(), {}, {}};
        raw.indices.resize(cells.size() * size);
        raw.signs.resize(cells.size() * size);
        for (std::size_t c = 0; c < cells.size(); ++c)
          for_each_entry<dim_, spacedim_>(cell(c, dofs),
                                          [&](auto i, auto entry, auto sign) {
                                            raw.indices[c * size + i] = entry;
                                            raw.signs[c * size + i] =
                                              static_cast<signed char>(sign);
                                          });
        result->constraints =
          number_space(*this, seams, std::move(raw), *result);
      }
    spaces[k] = result;
    return *result;
  }

  template <int dim_, int spacedim_>
  auto
  DeRhamComplex<dim_, spacedim_>::dof_handler(const Form form) const
    -> const DoFHandler &
  {
    auto &dofs = dof_handlers[static_cast<int>(form)];
    if (!dofs)
      {
        dofs = std::make_unique<DoFHandler>(triangulation);
        dofs->distribute_dofs(FE_Mimetic<dim_, spacedim_>(form, degree));
      }
    return *dofs;
  }

  template <int dim_, int spacedim_>
  const AffineConstraints<double> &
  DeRhamComplex<dim_, spacedim_>::constraints(const Form form) const
  {
    const unsigned int k      = form_degree(form, dim_);
    auto              &result = affine_constraints[k];
    if (result)
      return *result;

    const ConstraintRows &all =
      static_cast<const Space &>(space(k)).constraints;
    IndexSet lines = DoFTools::extract_locally_relevant_dofs(dof_handler(form));
    std::vector<types::global_dof_index> entries(lines.begin(), lines.end());

    // The original of a periodic copy may hang, and may be far away.
    ConstraintRows::Rows rows = all.fetch(entries);
    entries.clear();
    for (const auto &row : rows)
      if (row.second.size() == 1)
        entries.push_back(row.second[0].first);
    rows.merge(all.fetch(entries));

    entries.clear();
    for (const auto &[entry, terms] : rows)
      for (const auto &term : terms)
        entries.push_back(term.first);
    std::sort(entries.begin(), entries.end());
    lines.add_indices(entries.begin(),
                      std::unique(entries.begin(), entries.end()));

    result = std::make_unique<AffineConstraints<double>>(lines);
    for (const auto &[entry, terms] : rows)
      {
        result->add_line(entry);
        result->add_entries(entry, terms);
      }
    result->close();
    return *result;
  }

  template <int dim_, int spacedim_>
  auto
  DeRhamComplex<dim_, spacedim_>::to_finite_element_vector(
    const Form form, const Cochain &cochain) const -> Vector
  {
    const FormSpace  &forms    = space(form_degree(form, dim_));
    const DoFHandler &dofs     = dof_handler(form);
    const IndexSet    relevant = DoFTools::extract_locally_relevant_dofs(dofs);
    Vector            vector(dofs.locally_owned_dofs(), relevant, communicator);

    visit_cells(
      *this, forms, cochain, [&](const unsigned int c, const double *values) {
        for_each_entry<dim_, spacedim_>(cell(c, dofs),
                                        [&](auto i, auto entry, auto sign) {
                                          if (vector.in_local_range(entry))
                                            vector(entry) = sign * values[i];
                                        });
      });
    vector.update_ghost_values();
    return vector;
  }

  template class DeRhamComplex<1, 1>;
  template class DeRhamComplex<2, 2>;
  template class DeRhamComplex<3, 3>;
  template class DeRhamComplex<2, 3>;
} // namespace Mimetic
