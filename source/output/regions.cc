#include "regions.h"

#include <deal.II/base/mpi.h>

#include <mimetic/forms/reduction.h>

#include <regex>

#include "advection/columns/column_state.h"
#include "base/ranks.h"
#include "base/text.h"
#include "forms/shared_volumes.h"

namespace Mimetic
{
  RegionSums::RegionSums(const std::vector<Region> &regions,
                         const Setting             &setting,
                         const CellComplex         &complex)
    : covers(regions.size())
  {
    const ColumnComplex *const columns = as_columns(complex);
    const std::regex           names_level(R"(\b(height|pressure|z)\b)");
    collectively(complex.communicator, [&] {
      for (std::size_t r = 0; r < regions.size(); ++r)
        covers[r].condition = regions[r].condition.field(1, setting);
    });
    for (std::size_t r = 0; r < regions.size(); ++r)
      {
        Cover &cover = covers[r];
        cover.changes =
          cover.condition.depends_on_time ||
          (columns != nullptr && columns->model->has_moving_levels &&
           std::regex_search(regions[r].condition.text, names_level));
        find_parts(complex, 0, cover);
        if (!cover.condition.depends_on_time &&
            over_ranks(MPI_SUM, cover.parts.size(), complex.communicator) == 0)
          throw everywhere(InputError(
            regions[r].condition.origin() + ": No part of the mesh is in " +
            in_quotes(regions[r].name) + "." +
            (setting.globe.on_sphere ? " lon and lat are in radians; lon_deg "
                                       "and lat_deg are in degrees." :
                                       "") +
            " Check where it lies, and that the cells resolve it."));
      }
  }

  void
  RegionSums::find_parts(const CellComplex &complex,
                         const double       time,
                         Cover             &cover)
  {
    const MeasuredComplex *const measured = as_measured(complex);
    const Cochain                shares =
      measured != nullptr ?
                       measured->means(cover.condition, time) :
                       reduce(complex, Form::density, cover.condition, time);
    const auto volumes =
      measured != nullptr ? nullptr : shared_volumes(complex);
    cover.mesh = complex.identity;
    cover.parts.clear();
    for (unsigned int i = 0; i < shares.locally_owned_size(); ++i)
      if (const double share = shares.local_element(i); share != 0)
        cover.parts.push_back(
          {i, volumes ? share / volumes->local_element(i) : share});

    const ColumnComplex *const cells = as_columns(complex);
    cover.places.clear();
    // The parts ascend, and so do their columns.
    for (unsigned int p = 0, own = 0;
         cells != nullptr && p < cover.parts.size();
         ++p)
      {
        const unsigned int size  = cells->basis.size,
                           index = cover.parts[p].index, cell = index / size;
        while (cells->first_cells[own + 1] <= cell)
          ++own;
        const Strips::OwnColumn &column = cells->strips.own[own];
        const std::size_t        block =
          cells->strips.block_of(column, cell - cells->first_cells[own]);
        cover.places.push_back((block * size + cells->in_block[index % size]) *
                                 simd_width +
                               column.lane);
      }
  }

  Cochain
  RegionSums::factors(const std::size_t  region,
                      const CellComplex &complex,
                      const double       time)
  {
    Cover &cover = covers[region];
    if (cover.changes)
      find_parts(complex, time, cover);
    Cochain result = complex.space(complex.dim).make_cochain();
    for (const auto &[index, share] : cover.parts)
      result.local_element(index) = share;
    return result;
  }

  std::vector<double>
  RegionSums::masses(const CellComplex &complex,
                     const Transport   &transport,
                     const double       time)
  {
    const ColumnState *const columns = transport.columns();
    const std::size_t        n_fields =
      columns != nullptr ? columns->n_fields : 1 + transport.tracers().size();
    const std::vector<Cochain> deposits = transport.deposits();
    std::vector<double>        result;
    for (Cover &cover : covers)
      {
        if (cover.changes || cover.mesh != complex.identity)
          find_parts(complex, time, cover);
        const auto sum_of = [&](const Cochain &masses) {
          double sum = 0;
          for (const auto &[index, share] : cover.parts)
            sum += share * masses.local_element(index);
          return sum;
        };
        for (unsigned int field = 0; field < n_fields; ++field)
          {
            double sum = 0;
            if (columns == nullptr)
              sum = sum_of(field == 0 ? transport.state() :
                                        transport.tracers()[field - 1]);
            else
              {
                const auto *const numbers =
                  reinterpret_cast<const double *>(columns->block(field, 0));
                for (std::size_t p = 0; p < cover.parts.size(); ++p)
                  sum += cover.parts[p].share * numbers[cover.places[p]];
              }
            result.push_back(sum);
          }
        for (const Cochain &deposit : deposits)
          if (deposit.size() > 0)
            result.push_back(sum_of(deposit));
      }
    dealii::Utilities::MPI::sum(result, complex.communicator, result);
    return result;
  }
} // namespace Mimetic
