#include "sharp_reduction.h"

#include <algorithm>
#include <deque>

#include "base/position.h"
#include "base/ranks.h"
#include "local_field.h"

namespace Mimetic
{
  namespace
  {
    /// A cell, and the places of some fields that are sharp in it.
    using SharpCell = std::pair<unsigned int, std::vector<std::size_t>>;

    std::deque<LocalField>
    local_fields(const CellComplex            &complex,
                 const std::vector<Integrand> &integrands,
                 const double                  time)
    {
      std::deque<LocalField> all;
      for (const Integrand &integrand : integrands)
        all.emplace_back(complex, *integrand.field, time);
      return all;
    }

    std::vector<SharpCell>
    find_sharp_cells(const CellComplex            &complex,
                     const std::vector<Integrand> &integrands,
                     const double                  time)
    {
      // The work grows with the square of the fields that share their points.
      constexpr std::size_t  most_together = 8;
      std::vector<SharpCell> found;
      CellGeometry           outline = outline_of(complex);
      std::deque<LocalField> fields  = local_fields(complex, integrands, time);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          outline.reinit(cell);
          for (LocalField &local : fields)
            local.move_to(cell);
          for (std::size_t k = 0; k < integrands.size(); ++k)
            if (const Field &field = fields[k].field();
                field.structure && field.structure->levels &&
                may_be_sharp(field, outline.points, time, complex.degree))
              {
                if (found.empty() || found.back().first != cell ||
                    found.back().second.size() == most_together)
                  found.push_back({cell, {}});
                found.back().second.push_back(k);
              }
        }
      return found;
    }

    void
    append_sharp_means(const CellComplex            &complex,
                       const std::vector<Integrand> &integrands,
                       const double                  time,
                       const Cochain                *carrier,
                       std::vector<CellMeans>       &result)
    {
      const std::vector<SharpCell> cells =
        find_sharp_cells(complex, integrands, time);
      // The fewer they are, the more work each may take: along a long edge the
      // errors average out. So do those of a source that is integrated anew in
      // each step.
      const double count =
        std::max(over_ranks(MPI_SUM, cells.size(), complex.communicator), 1.);
      const double polish =
        (carrier == nullptr && integrands[0].field->depends_on_time ?
           600 :
           90000 * std::clamp(12 / count, 0.1, 1.)) /
        count;
      const FormSpace *space =
        carrier == nullptr ? nullptr : &complex.space(complex.dim);

      collectively(complex.communicator, [&] {
        if (cells.empty())
          return;
        const std::vector<Patch> sub_cells = sub_cell_patches(complex);
        Halving                  halving(complex);
        std::vector<double>      masses(sub_cells.size()), sums;
        CellGeometry             outline = outline_of(complex);
        std::deque<LocalField> fields = local_fields(complex, integrands, time);
        for (const auto &[cell, candidates] : cells)
          {
            outline.reinit(cell);
            std::deque<Field>        parts;
            std::vector<Integrand>   together;
            std::vector<std::size_t> places;
            for (const std::size_t k : candidates)
              {
                fields[k].move_to(cell);
                Integrand here{&fields[k].field(), integrands[k].mass};
                if (here.field->structure->within)
                  here.field = &parts.emplace_back(
                    part_near(*here.field,
                              outline.points,
                              distance_between(outline.points.front(),
                                               outline.points.back()),
                              time));
                if (!here.field->structure->levels)
                  continue;
                together.push_back(here);
                places.push_back(k);
              }
            if (together.empty())
              continue;
            if (space != nullptr)
              space->gather(*carrier, cell, masses.data());
            halving.geometry.reinit(cell,
                                    space == nullptr ? nullptr : masses.data());
            const std::size_t width = together.size() + 1;
            sums.assign(sub_cells.size() * width, 0);
            halving.divide(together,
                           time,
                           sub_cells,
                           polish,
                           [&](const Patch &patch, const double *integrals) {
                             for (std::size_t k = 0; k < width; ++k)
                               sums[patch.piece * width + k] += integrals[k];
                           });
            for (std::size_t k = 0; k < places.size(); ++k)
              {
                result.push_back({places[k], cell, {}});
                for (std::size_t i = 0; i < sums.size(); i += width)
                  result.back().means.push_back(sums[i + k] /
                                                sums[i + width - 1]);
              }
          }
      });
    }
  } // namespace

  std::vector<CellMeans>
  careful_means(const CellComplex            &complex,
                const std::vector<Integrand> &integrands,
                const double                  time,
                const Cochain                *carrier,
                const bool                    may_lack_data)
  {
    const std::size_t n =
      n_entries(cube_extents(complex.dim, complex.degree + 1));
    std::vector<CellMeans> result;
    bool                   has_levels = false;
    for (std::size_t k = 0; k < integrands.size(); ++k)
      if (const Field &field = *integrands[k].field; has_own_means(field))
        collectively(complex.communicator, [&] {
          for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
            {
              result.push_back({k, cell, std::vector<double>(n)});
              field.structure->means(complex,
                                     {cell, {}, may_lack_data},
                                     result.back().means.data());
            }
        });
      else
        has_levels |= needs_care(field);
    if (has_levels)
      append_sharp_means(complex, integrands, time, carrier, result);
    return result;
  }

  void
  set_means(const FormSpace &space,
            const CellMeans &cell,
            const Cochain   &sizes,
            Cochain         &integrals)
  {
    const unsigned int *index = &space.indices[cell.cell * cell.means.size()];
    for (std::size_t i = 0; i < cell.means.size(); ++i)
      integrals.local_element(index[i]) =
        cell.means[i] * sizes.local_element(index[i]);
  }
} // namespace Mimetic
