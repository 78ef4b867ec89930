#include "numbering.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>
#include <utility>

#include "fe/bisection.h"
#include "fe/sites.h"
#include "layout.h"

namespace Mimetic
{

  namespace
  {
    using GlobalIndex = dealii::types::global_dof_index;

    /// The two sides of the seams, as positions in a RawNumbering.
    struct SeamSides
    {
      /// The position of a site of the face of a seam, in the seam's cell.
      std::size_t
      near(const std::size_t seam, const Lattice::Site &site) const
      {
        return position(seams[seam].cell, seams[seam].face, site);
      }

      /// The same in the cell behind, with the site in its coordinates.
      std::size_t
      far(const std::size_t seam, const Lattice::Site &site) const
      {
        return position(n_cells + seam, seams[seam].neighbor_face, site);
      }

      std::size_t
      position(const std::size_t    cell,
               const unsigned int   face,
               const Lattice::Site &site) const
      {
        return cell * lattice.size +
               lattice.index(site_in_cell(site, face, last));
      }

      /// Whether a site of the fine side is a vertex of the coarse cell.
      bool
      is_common_vertex(const std::size_t seam, const Lattice::Site &image) const
      {
        const unsigned int corner = seams[seam].subface;
        return image == Lattice::Site{corner % 2 * last, corner / 2 * last, 0};
      }

      const std::vector<FaceLink> &seams;
      const Lattice               &lattice;
      unsigned int                 n_cells;
      unsigned int                 last;
      std::vector<Lattice::Site>   face_sites;
    };

    /// Two entries that are equal, or opposite.
    struct Twins
    {
      GlobalIndex first, second;
      bool        are_opposite;
    };

    /// The entries on the two sides of the seams, at the sites that @p counts.
    template <typename Filter>
    std::vector<Twins>
    pair_sides(const SeamSides    &sides,
               const RawNumbering &raw,
               const Filter       &counts)
    {
      std::vector<Twins> twins;
      for (std::size_t s = 0; s < sides.seams.size(); ++s)
        for (const Lattice::Site &site : sides.face_sites)
          {
            const FaceSymmetry  symmetry{sides.seams[s].orientation};
            const Lattice::Site image = symmetry(site, sides.last);
            if (!counts(s, image))
              continue;
            const std::size_t a = sides.near(s, site), b = sides.far(s, image);
            if (raw.indices[a] != raw.indices[b])
              twins.push_back(
                {raw.indices[a],
                 raw.indices[b],
                 raw.signs[a] * raw.signs[b] * symmetry.sign(site) < 0});
          }
      return twins;
    }

    /// A label is twice an index, plus one for the opposite sign.
    std::uint64_t
    label_of(const Cochain &labels, const GlobalIndex entry)
    {
      return static_cast<std::uint64_t>(labels(entry));
    }

    /**
     * Gives all entries that a chain of twins connects the least of their
     * labels, ghosts included. Chains cross ranks at edges and corners.
     */
    void
    spread_labels(const std::vector<Twins> &twins, Cochain &labels)
    {
      while (true)
        {
          labels.update_ghost_values();
          unsigned int changed = 0;
          for (const Twins &t : twins)
            for (const auto &[to, from] :
                 {std::pair(t.first, t.second), std::pair(t.second, t.first)})
              if (label_of(labels, from) / 2 < label_of(labels, to) / 2)
                {
                  labels(to) = static_cast<double>(
                    label_of(labels, from) ^
                    static_cast<std::uint64_t>(t.are_opposite));
                  changed = 1;
                }
          if (dealii::Utilities::MPI::max(changed,
                                          labels.get_mpi_communicator()) == 0)
            return;
          labels.set_ghost_state(false);
          labels.compress(dealii::VectorOperation::min);
        }
    }

    /**
     * Where coarse and fine cells alternate around a periodic edge, no face
     * joins the copies of the coarse edge. Its halves serve as bridges: they
     * pass the labels of coarse entries on, and have none of their own.
     */
    void
    add_twins_behind_fine_edges(const SeamSides    &sides,
                                const RawNumbering &raw,
                                MPI_Comm            communicator,
                                std::vector<Twins> &twins)
    {
      std::vector<Twins> bridges = pair_sides(
        sides, raw, [&](const std::size_t s, const Lattice::Site &image) {
          const FaceLink &seam  = sides.seams[s];
          const bool on_outline = image[0] == seam.subface % 2 * sides.last ||
                                  image[1] == seam.subface / 2 * sides.last;
          return seam.level_difference != 0 && on_outline &&
                 (image[0] % sides.last != 0 || image[1] % sides.last != 0);
        });
      const std::size_t n_bridges = bridges.size();

      Cochain labels(partitioner_for(raw.owned, raw.indices, communicator));
      labels = 2. * raw.owned.size();
      labels.update_ghost_values();
      for (const Twins &bridge : bridges)
        labels(bridge.second) = 2. * bridge.second;
      labels.set_ghost_state(false);
      labels.compress(dealii::VectorOperation::min);

      bridges.insert(bridges.end(), twins.begin(), twins.end());
      spread_labels(bridges, labels);
      for (std::size_t b = 0; b < n_bridges; ++b)
        if (const std::uint64_t label = label_of(labels, bridges[b].second);
            label / 2 != bridges[b].second)
          twins.push_back({bridges[b].second,
                           static_cast<GlobalIndex>(label / 2),
                           label % 2 == 1});
    }

    /**
     * Replaces each periodic copy by the least of the entries that it equals,
     * and returns the constraints on the owned copies.
     */
    ConstraintRows::Rows
    resolve_copies(const CellComplex &complex,
                   const SeamSides   &sides,
                   RawNumbering      &raw)
    {
      std::vector<Twins> twins =
        pair_sides(sides,
                   raw,
                   [&](const std::size_t s, const Lattice::Site &image) {
                     return sides.seams[s].level_difference == 0 ||
                            sides.is_common_vertex(s, image);
                   });
      if (complex.has_hanging_faces && complex.dim == 3 && sides.lattice.k < 2)
        add_twins_behind_fine_edges(sides, raw, complex.communicator, twins);
      if (dealii::Utilities::MPI::max(twins.size(), complex.communicator) == 0)
        return {};

      std::vector<GlobalIndex> entries = raw.indices;
      for (const Twins &t : twins)
        entries.push_back(t.second);
      Cochain labels(partitioner_for(raw.owned, entries, complex.communicator));
      for (const GlobalIndex i : raw.owned)
        labels(i) = 2. * i;
      spread_labels(twins, labels);
      const auto label = [&](const GlobalIndex i) {
        return label_of(labels, i);
      };

      ConstraintRows::Rows rows;
      for (const GlobalIndex i : raw.owned)
        if (label(i) / 2 != i)
          rows[i] = {{label(i) / 2, label(i) % 2 == 0 ? 1. : -1.}};
      for (std::size_t i = 0; i < raw.indices.size(); ++i)
        {
          const std::uint64_t original = label(raw.indices[i]);
          raw.indices[i]               = original / 2;
          if (original % 2 == 1)
            raw.signs[i] = static_cast<signed char>(-raw.signs[i]);
        }
      return rows;
    }

    /**
     * The fine side of a hanging face is the embedding of the coarse side. The
     * coarse side never hangs, since levels differ by one at most around edges.
     */
    ConstraintRows::Rows
    hanging_rows(const SeamSides &sides, const RawNumbering &raw)
    {
      const Bisection      bisection(sides.lattice.p);
      ConstraintRows::Rows rows;
      for (std::size_t s = 0; s < sides.seams.size(); ++s)
        if (const FaceLink &seam = sides.seams[s]; seam.level_difference != 0)
          for (const Lattice::Site &site : sides.face_sites)
            {
              const FaceSymmetry  symmetry{seam.orientation};
              const Lattice::Site image = symmetry(site, sides.last);
              const std::size_t   fine  = sides.near(s, site);
              if (sides.is_common_vertex(s, image) ||
                  rows.count(raw.indices[fine]) > 0)
                continue;
              // Around one periodic cell, an entry can appear twice.
              std::map<GlobalIndex, double> row;
              for (const Lattice::Site &column : sides.face_sites)
                if (const double weight =
                      Bisection::entry(bisection.embedding,
                                       sides.lattice.dim - 1,
                                       seam.subface,
                                       image,
                                       column);
                    weight != 0)
                  {
                    const std::size_t coarse = sides.far(s, column);
                    row[raw.indices[coarse]] += weight * symmetry.sign(site) *
                                                raw.signs[fine] *
                                                raw.signs[coarse];
                  }
              rows[raw.indices[fine]].assign(row.begin(), row.end());
            }
      return rows;
    }

    /// The entries on the faces of the owned cells, each once.
    std::vector<GlobalIndex>
    entries_on_faces(const SeamSides &sides, const RawNumbering &raw)
    {
      std::vector<GlobalIndex> entries;
      for (unsigned int face = 0; face < 2 * sides.lattice.dim; ++face)
        for (const unsigned int i : sides.lattice.on_face(face))
          for (std::size_t cell = 0; cell < sides.n_cells; ++cell)
            entries.push_back(raw.indices[cell * sides.lattice.size + i]);
      std::sort(entries.begin(), entries.end());
      entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
      return entries;
    }
  } // namespace

  ConstraintRows
  number_space(const CellComplex           &complex,
               const std::vector<FaceLink> &seams,
               RawNumbering                 raw,
               FormSpace                   &space)
  {
    const Lattice  &lattice = space.lattice;
    const SeamSides sides{seams,
                          lattice,
                          complex.n_cells,
                          2 * lattice.p + 2,
                          hierarchical_sites(lattice.dim - 1,
                                             lattice.k,
                                             lattice.p)};

    ConstraintRows constraints(raw.owned, complex.communicator);
    constraints.insert(resolve_copies(complex, sides, raw));

    // A cell may hang on an edge of a cell that is behind none of its faces.
    ConstraintRows::Rows hanging;
    if (complex.has_hanging_faces)
      {
        constraints.insert(hanging_rows(sides, raw));
        hanging = constraints.fetch(entries_on_faces(sides, raw));
      }

    const std::size_t n_slots = std::size_t(complex.n_cells) * lattice.size;
    raw.indices.resize(n_slots);
    for (const auto &row : hanging)
      for (const auto &term : row.second)
        raw.indices.push_back(term.first);
    space.partitioner =
      partitioner_for(raw.owned, raw.indices, complex.communicator);

    space.signs.assign(raw.signs.data(), raw.signs.data() + n_slots);
    space.indices.resize(n_slots);
    for (std::size_t i = 0; i < n_slots; ++i)
      space.indices[i] = space.partitioner->global_to_local(raw.indices[i]);

    if (!hanging.empty())
      {
        space.first_hanging.assign(complex.n_cells + 1, 0);
        for (std::size_t i = 0; i < n_slots; ++i)
          {
            if (const auto row = hanging.find(raw.indices[i]);
                row != hanging.end())
              {
                for (const auto &[entry, weight] : row->second)
                  space.hanging.push_back(
                    {static_cast<unsigned int>(i % lattice.size),
                     space.partitioner->global_to_local(entry),
                     weight * space.signs[i]});
                space.signs[i] = 0;
              }
            space.first_hanging[i / lattice.size + 1] = space.hanging.size();
          }
      }

    space.n_unknowns =
      raw.owned.size() -
      dealii::Utilities::MPI::sum(constraints.size(), complex.communicator);
    return constraints;
  }

  ConstraintRows
  number_densities(const CellComplex &complex, FormSpace &space)
  {
    const std::uint64_t size =
      std::uint64_t(complex.n_cells) * space.lattice.size;
    const dealii::IndexSet owned = contiguous_part(size, complex.communicator);
    space.n_unknowns             = owned.size();
    space.partitioner = partitioner_for(owned, {}, complex.communicator);
    space.signs.assign(size, 1);
    space.indices.resize(size);
    std::iota(space.indices.begin(), space.indices.end(), 0U);
    return {owned, complex.communicator};
  }
} // namespace Mimetic
