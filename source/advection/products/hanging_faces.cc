#include "hanging_faces.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <optional>
#include <utility>

#include "fe/sites.h"
#include "flow_snapshot.h"
#include "forms/halves.h"
#include "forms/layout.h"
#include "forms/link_values.h"

namespace Mimetic
{
  namespace
  {
    FormSpace
    without_constraints(const FormSpace &space, const unsigned int n_cells)
    {
      FormSpace result(space.lattice);
      result.partitioner = space.partitioner;
      result.indices     = space.indices;
      result.signs       = space.signs;
      // All cells that share a hanging entry have its terms, up to their sign.
      // So the largest term orients it for all of them alike.
      for (std::size_t cell = 0; cell < n_cells; ++cell)
        {
          std::vector<double> largest;
          for (const auto &term : space.hanging_terms(cell))
            {
              largest.resize(space.lattice.size);
              if (std::abs(term.weight) <= largest[term.slot])
                continue;
              largest[term.slot] = std::abs(term.weight);
              result.signs[cell * space.lattice.size + term.slot] =
                term.weight > 0 ? 1 : -1;
            }
        }
      return result;
    }

    /// The cells' entries, each as its global index plus one, times its sign.
    std::vector<double>
    describe_entries(const FormSpace &space)
    {
      std::vector<double> entries(space.indices.size());
      for (std::size_t i = 0; i < entries.size(); ++i)
        entries[i] =
          space.signs[i] *
          (space.partitioner->local_to_global(space.indices[i]) + 1.);
      return entries;
    }

    /**
     * That number for a site in the cells behind the @p links of one face. The
     * site has the axes of the coarse face, and then the distance from it.
     */
    double
    entry_behind(const FaceLink *links,
                 const double   *entries,
                 const Lattice  &lattice,
                 Lattice::Site   site)
    {
      const unsigned int last     = 2 * lattice.p + 2;
      const unsigned int distance = std::exchange(site[lattice.dim - 1], 0);
      unsigned int       part     = 0;
      for (unsigned int a = 0; a < 2; ++a)
        if (site[a] > last)
          {
            site[a] -= last;
            part += 1U << a;
          }
      const auto l = std::find_if(links,
                                  links + (1U << (lattice.dim - 1)),
                                  [=](const FaceLink &link) {
                                    return link.subface == part;
                                  }) -
                     links;

      const FaceSymmetry symmetry{links[l].orientation};
      const unsigned int face  = links[l].neighbor_face;
      Lattice::Site      there = site_in_cell(symmetry(site, last), face, last);
      int                sign  = symmetry.sign(site);
      if (distance % 2 == 1)
        sign *= wedge_sign(face / 2, edges_of(there)) *
                wedge_sign(2, edges_of(site)) * (face % 2 == 1 ? -1 : 1);
      there[face / 2] = face % 2 == 1 ? last - distance : distance;
      return sign * entries[l * lattice.size + lattice.index(there)];
    }

    unsigned int
    degree_of(const Lattice::Site &site)
    {
      return site[0] % 2 + site[1] % 2 + site[2] % 2;
    }
  } // namespace

  HangingFaces::HangingFaces(const CellComplex &complex, const unsigned int k)
    : two_sided(without_constraints(complex.space(k), complex.n_cells))
  {
    list_sites();
    find_places(complex);
    share_places(complex);
    share_outlines(complex);
  }

  unsigned int
  HangingFaces::part_of(const unsigned int site) const
  {
    const Lattice &lattice = two_sided.lattice;
    const Extents  place   = coordinates_of(site, fine_extents);
    unsigned int   part    = inside;
    for (unsigned int a = 0; a + 1 < lattice.dim; ++a)
      if (place[a] % (fine_extents[a] - 1) == 0)
        // The two sides agree at a vertex, and a mass flux has no outline.
        part = part != inside || lattice.dim == 2 || lattice.k == 2 ?
                 without_layers :
                 2 * a + (place[a] == 0 ? 0 : 1);
    return part;
  }

  void
  HangingFaces::list_sites()
  {
    const Lattice     &lattice = two_sided.lattice;
    const unsigned int last    = 2 * lattice.p + 2;
    coarse_extents             = cube_extents(lattice.dim - 1, last + 1);
    fine_extents               = cube_extents(lattice.dim - 1, 2 * last + 1);
    for (unsigned int i = 0; i < n_entries(coarse_extents); ++i)
      if (degree_of(coordinates_of(i, coarse_extents)) == lattice.k)
        coarse.sites.push_back(i);

    const unsigned int size = n_entries(fine_extents);
    for (unsigned int i = 0; i < size; ++i)
      {
        const Lattice::Site site = coordinates_of(i, fine_extents);
        if (degree_of(site) == lattice.k)
          fine.sites.push_back(i);
        for (unsigned int distance = 1; distance < last; ++distance)
          if (part_of(i) != without_layers &&
              degree_of(site) + distance % 2 == lattice.k)
            layers.sites.push_back(i + (distance - 1) * size);
      }
  }

  void
  HangingFaces::find_places(const CellComplex &complex)
  {
    const Lattice        &lattice = two_sided.lattice;
    std::vector<FaceLink> links;
    std::copy_if(complex.face_links.begin(),
                 complex.face_links.end(),
                 std::back_inserter(links),
                 [](const FaceLink &link) {
                   return link.level_difference > 0;
                 });
    const std::vector<double> entries = describe_entries(two_sided),
                              behind  = values_behind_links(complex,
                                                           lattice.size,
                                                           entries,
                                                           &links);

    int        outward = 1;
    const auto append  = [&](Places &places, const double entry) {
      places.entries.push_back(
        static_cast<dealii::types::global_dof_index>(std::abs(entry) - 1));
      places.signs.push_back(entry > 0 ? outward : -outward);
    };
    const unsigned int size = n_entries(fine_extents);
    for (std::size_t l = 0; l < links.size(); l += 1U << (lattice.dim - 1))
      {
        ++n_faces;
        outward           = outward_sign(lattice.dim, links[l].face);
        const double *own = &entries[std::size_t(links[l].cell) * lattice.size];
        for (const unsigned int i : coarse.sites)
          append(
            coarse,
            own[lattice.index(site_in_cell(coordinates_of(i, coarse_extents),
                                           links[l].face,
                                           2 * lattice.p + 2))]);
        for (Places *places : {&fine, &layers})
          for (const unsigned int i : places->sites)
            {
              Lattice::Site site    = coordinates_of(i % size, fine_extents);
              site[lattice.dim - 1] = places == &fine ? 0 : i / size + 1;
              append(*places,
                     entry_behind(
                       &links[l], &behind[l * lattice.size], lattice, site));
            }
      }
  }

  void
  HangingFaces::share_places(const CellComplex &complex)
  {
    std::vector<dealii::types::global_dof_index> entries;
    for (const Places *places : {&coarse, &fine, &layers})
      entries.insert(entries.end(),
                     places->entries.begin(),
                     places->entries.end());
    values.reinit(partitioner_for(two_sided.partitioner->locally_owned_range(),
                                  entries,
                                  complex.communicator));
    changes.reinit(values);

    // Faces that meet at an edge find the same change there, but the changes
    // in the layers add up.
    for (const Places *places : {&coarse, &fine})
      for (const auto entry : places->entries)
        values(entry) += 1;
    values.compress(dealii::VectorOperation::add);
    values.update_ghost_values();
    for (Places *places : {&coarse, &fine, &layers})
      {
        places->weights = places->signs;
        for (std::size_t i = 0; i < places->entries.size(); ++i)
          {
            auto &entry = places->entries[i];
            entry       = values.get_partitioner()->global_to_local(entry);
            if (places != &layers)
              places->weights[i] /= values.local_element(entry);
          }
      }
    values.zero_out_ghost_values();
  }

  void
  HangingFaces::share_outlines(const CellComplex &complex)
  {
    const unsigned int size   = n_entries(fine_extents),
                       middle = fine_extents[0] / 2;
    const std::size_t n       = layers.sites.size();
    // For each edge, a layer's site behind its middle. Only the faces in line
    // with this one have that too.
    std::array<std::optional<std::size_t>, inside> probes;
    for (std::size_t j = 0; j < n; ++j)
      if (const unsigned int site = layers.sites[j] % size,
          part                    = part_of(site);
          part < inside &&
          coordinates_of(site, fine_extents)[1 - part / 2] == middle)
        probes[part] = j;

    constexpr double hangs = -1000;
    const FormSpace &space = complex.space(two_sided.lattice.k);
    Cochain          marks = space.make_cochain();
    for (std::size_t i = 0; i < space.signs.size(); ++i)
      if (space.signs[i] == 0)
        marks.local_element(space.indices[i]) = hangs;
    marks.compress(dealii::VectorOperation::add);
    values = 0.;
    values.copy_locally_owned_data_from(marks);
    for (std::size_t face = 0; face < n_faces; ++face)
      for (const auto &probe : probes)
        if (probe)
          values.local_element(layers.entries[face * n + *probe]) += 1;
    values.compress(dealii::VectorOperation::add);
    values.update_ghost_values();

    has_layers.resize(std::size_t(n_batches()) * size);
    for (std::size_t face = 0; face < n_faces; ++face)
      {
        std::array<double, without_layers + 1> shares{};
        shares[inside] = 1;
        for (unsigned int part = 0; part < inside; ++part)
          if (const auto &probe = probes[part])
            shares[part] = std::max(
              1 / values.local_element(layers.entries[face * n + *probe]), 0.);
        for (std::size_t j = 0; j < n; ++j)
          layers.weights[face * n + j] *=
            shares[part_of(layers.sites[j] % size)];
        for (unsigned int site = 0; site < size; ++site)
          has_layers[face / simd_width * size + site][face % simd_width] =
            shares[part_of(site)] > 0 ? 1 : 0;
      }
    values.zero_out_ghost_values();
  }

  void
  HangingFaces::read(const Places      &places,
                     const unsigned int batch,
                     Simd              *tensor) const
  {
    const unsigned int first = batch * simd_width;
    std::size_t        i     = first * places.sites.size();
    for (unsigned int lane = 0; lane < std::min(simd_width, n_faces - first);
         ++lane)
      for (const unsigned int site : places.sites)
        {
          tensor[site][lane] =
            places.signs[i] * values.local_element(places.entries[i]);
          ++i;
        }
  }

  void
  HangingFaces::add(const Places      &places,
                    const unsigned int batch,
                    const Simd        *tensor)
  {
    const unsigned int first = batch * simd_width;
    std::size_t        i     = first * places.sites.size();
    for (unsigned int lane = 0; lane < std::min(simd_width, n_faces - first);
         ++lane)
      for (const unsigned int site : places.sites)
        {
          changes.local_element(places.entries[i]) +=
            places.weights[i] * tensor[site][lane];
          ++i;
        }
  }

  void
  HangingFaces::load(const Cochain &cochain)
  {
    values.zero_out_ghost_values();
    values.copy_locally_owned_data_from(cochain);
    values.update_ghost_values();
    changes.copy_locally_owned_data_from(cochain);
  }

  void
  HangingFaces::store(Cochain &cochain)
  {
    changes.compress(dealii::VectorOperation::add);
    cochain.copy_locally_owned_data_from(changes);
  }
} // namespace Mimetic
