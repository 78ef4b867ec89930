#include "mortar.h"

#include <mimetic/basis/polynomials.h>
#include <mimetic/basis/quadrature.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "../fe/sites.h"
#include "../forms/link_values.h"
#include "../forms/numbering.h"
#include "local_product.h"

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

    /// From the values at the sites of some cells in a row to their moments.
    Matrix
    moments_of_sites(const Moments &moments, const unsigned int n_cells)
    {
      const unsigned int last = 2 * moments.p + 2;
      Matrix             matrix(n_cells * last + 1, n_cells * last + 1);
      for (unsigned int first = 0; first < n_cells * last; first += last)
        for (unsigned int i = 0; i <= last; ++i)
          for (unsigned int j = i % 2; j <= last; j += 2)
            matrix(first + i, first + j) = moments.of_dofs[i % 2](i / 2, j / 2);
      return matrix;
    }

    /// From the moments on two halves to those of the whole line.
    Matrix
    restriction_of_moments(const unsigned int p)
    {
      const unsigned int last = 2 * p + 2;
      Matrix             matrix(last + 1, 2 * last + 1);
      matrix(0, 0) = matrix(last, 2 * last) = 1;
      for (const unsigned int is_edge : {0, 1})
        for (unsigned int half = 0; half < 2; ++half)
          {
            const Rule          rule   = gauss(p + is_edge);
            std::vector<double> points = rule.points;
            for (double &x : points)
              x = (x + half) / 2;
            const Matrix table = lagrange_values(rule.points, points);
            // A 1-form carries the length of its half already.
            for (unsigned int i = 0; i < table.rows; ++i)
              for (unsigned int j = 0; j < table.columns; ++j)
                matrix(2 * j + 2 - is_edge, half * last + 2 * i + 2 - is_edge) =
                  (is_edge == 1 ? 1 : 0.5) * table(i, j) * rule.weights[i] /
                  rule.weights[j];
          }
      return matrix;
    }

    /// A cell's entries, each as its global index plus one, times its sign.
    void
    describe_entries(const FormSpace  &space,
                     const std::size_t cell,
                     double           *out)
    {
      for (std::size_t i = cell * space.lattice.size, slot = 0;
           slot < space.lattice.size;
           ++i, ++slot)
        out[slot] = space.signs[i] *
                    (space.partitioner->local_to_global(space.indices[i]) + 1.);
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

  Mortar::Mortar(const CellComplex &complex, const unsigned int k)
    : two_sided(without_constraints(complex.space(k), complex.n_cells))
  {
    tabulate();
    find_places(complex);
    share_places(complex);
  }

  void
  Mortar::tabulate()
  {
    const Lattice     &lattice = two_sided.lattice;
    const unsigned int last    = 2 * lattice.p + 2;
    const Moments      moments(lattice.p);
    const Matrix       whole  = moments_of_sites(moments, 1);
    const Matrix       halves = moments_of_sites(moments, 2);
    const Matrix       dofs   = embedding_in_halves(lattice.p) * inverse(whole);
    embedding                 = halves * dofs;
    restriction               = restriction_of_moments(lattice.p);
    homotopy.emplace(dofs * restriction * halves);
    homotopy->change_basis(halves);

    for (unsigned int distance = 1; distance < last; ++distance)
      blend.push_back(distance % 2 == 1 ? -1 :
                                          1 - moments.points[distance / 2]);

    std::fill_n(coarse_extents.begin(), lattice.dim - 1, last + 1);
    std::fill_n(fine_extents.begin(), lattice.dim - 1, 2 * last + 1);
    for (unsigned int i = 0; i < n_entries(coarse_extents); ++i)
      if (degree_of(unravel(i, coarse_extents)) == lattice.k)
        coarse.sites.push_back(i);

    const unsigned int size = n_entries(fine_extents);
    for (unsigned int i = 0; i < size; ++i)
      {
        const Lattice::Site site = unravel(i, fine_extents);
        inside.push_back(std::all_of(site.begin(),
                                     site.begin() + lattice.dim - 1,
                                     [=](const unsigned int x) {
                                       return x % (2 * last) != 0;
                                     }));
        if (degree_of(site) == lattice.k)
          fine.sites.push_back(i);
        for (unsigned int distance = 1; distance < last; ++distance)
          if (inside[i] != 0 && degree_of(site) + distance % 2 == lattice.k)
            layers.sites.push_back(i + (distance - 1) * size);
      }
  }

  void
  Mortar::find_places(const CellComplex &complex)
  {
    const Lattice        &lattice = two_sided.lattice;
    std::vector<FaceLink> links;
    std::copy_if(complex.face_links.begin(),
                 complex.face_links.end(),
                 std::back_inserter(links),
                 [](const FaceLink &link) {
                   return link.level_difference > 0;
                 });
    const std::vector<double> behind = ask_neighbors(
      links,
      lattice.size,
      [&](const unsigned int cell, double *out) {
        describe_entries(two_sided, cell, out);
      },
      complex.communicator);

    const auto append = [](Places &places, const double entry) {
      places.entries.push_back(
        static_cast<dealii::types::global_dof_index>(std::abs(entry) - 1));
      places.signs.push_back(entry > 0 ? 1 : -1);
    };
    const unsigned int  size = n_entries(fine_extents);
    std::vector<double> own(lattice.size);
    for (std::size_t l = 0; l < links.size(); l += 1U << (lattice.dim - 1))
      {
        ++n_faces;
        describe_entries(two_sided, links[l].cell, own.data());
        for (const unsigned int i : coarse.sites)
          append(
            coarse,
            own[lattice.index(site_in_cell(
              unravel(i, coarse_extents), links[l].face, 2 * lattice.p + 2))]);
        for (Places *places : {&fine, &layers})
          for (const unsigned int i : places->sites)
            {
              Lattice::Site site    = unravel(i % size, fine_extents);
              site[lattice.dim - 1] = places == &fine ? 0 : i / size + 1;
              append(*places,
                     entry_behind(
                       &links[l], &behind[l * lattice.size], lattice, site));
            }
      }
  }

  void
  Mortar::share_places(const CellComplex &complex)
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
  Mortar::read(const Places      &places,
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
  Mortar::add(const Places      &places,
              const unsigned int batch,
              const Simd        *tensor) const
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

  std::vector<Simd>
  Mortar::equal_shares() const
  {
    const std::size_t n_batches = (n_faces + simd_width - 1) / simd_width;
    std::vector<Simd> shares(n_batches * inside.size(), Simd{} + 0.5);
    return shares;
  }

  std::vector<Simd>
  Mortar::fine_shares(const Cochain &scores) const
  {
    std::vector<Simd> shares = equal_shares();
    values.copy_locally_owned_data_from(scores);
    values.update_ghost_values();
    for (unsigned int batch = 0; batch * simd_width < n_faces; ++batch)
      read(fine, batch, &shares[batch * inside.size()]);
    values.zero_out_ghost_values();

    // The scores of all cells around a point sum to one, or about that where
    // the mesh is irregular.
    for (Simd &share : shares)
      for (unsigned int lane = 0; lane < simd_width; ++lane)
        share[lane] = std::min(std::abs(share[lane]), 1.);
    return shares;
  }

  void
  Mortar::join(const std::vector<Simd> &fine_shares,
               const Cochain           &moments,
               Cochain                 &joined) const
  {
    values.copy_locally_owned_data_from(moments);
    values.update_ghost_values();
    changes.copy_locally_owned_data_from(moments);

    Factors to_fine{}, to_coarse{};
    std::fill_n(to_fine.begin(), two_sided.lattice.dim - 1, &embedding);
    std::fill_n(to_coarse.begin(), two_sided.lattice.dim - 1, &restriction);
    const std::size_t size = inside.size();
    std::vector<Simd> coarse_own(n_entries(coarse_extents)), both = coarse_own;
    std::vector<Simd> fine_own(size), v(size), embedded(size), potential(size);
    std::vector<Simd> extension(size * blend.size());

    for (unsigned int batch = 0; batch * simd_width < n_faces; ++batch)
      {
        read(coarse, batch, coarse_own.data());
        read(fine, batch, fine_own.data());
        apply_tensor(to_fine, coarse_extents, coarse_own.data(), v.data());
        for (const unsigned int i : fine.sites)
          v[i] += fine_shares[batch * size + i] * (fine_own[i] - v[i]);
        apply_tensor(to_coarse, fine_extents, v.data(), both.data());
        apply_tensor(to_fine, coarse_extents, both.data(), embedded.data());

        for (const unsigned int i : coarse.sites)
          both[i] -= coarse_own[i];
        add(coarse, batch, both.data());
        for (const unsigned int i : fine.sites)
          {
            v[i] = inside[i] * (embedded[i] - v[i]);
            embedded[i] -= fine_own[i];
          }
        add(fine, batch, embedded.data());

        // Now v is -δ. The differential of the distance comes last.
        std::fill(potential.begin(), potential.end(), Simd{});
        if (two_sided.lattice.k > 0)
          homotopy->add(fine_extents, v.data(), potential.data());
        const double sign = two_sided.lattice.k == 2 ? -1 : 1;
        for (const unsigned int i : layers.sites)
          extension[i] = i / size % 2 == 0 ?
                           sign * blend[i / size] * potential[i % size] :
                           blend[i / size] * v[i % size];
        add(layers, batch, extension.data());
      }
    values.zero_out_ghost_values();
    changes.compress(dealii::VectorOperation::add);
    joined.copy_locally_owned_data_from(changes);
  }
} // namespace Mimetic
