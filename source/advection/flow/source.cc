#include "source.h"

#include <mimetic/forms/reduction.h>

#include <numeric>

#include "base/ranks.h"

namespace Mimetic
{
  void
  SourceShape::take_moments(const CellBatches &cells, const Cochain &integrals)
  {
    std::vector<Simd> pieces(cells.cell_size);
    moments.resize(cells.n_batches * cells.cell_size);
    totals.resize(cells.n_batches);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(integrals, batch, pieces.data());
        cells.points.to_moments(pieces.data(),
                                &moments[batch * cells.cell_size]);
        totals[batch] = std::accumulate(pieces.begin(), pieces.end(), Simd{});
      }
  }

  Source::Source(const CellBatches &cells,
                 const Field       &field,
                 const unsigned int n_samples,
                 const bool         on_sub_cells)
    : StepShapes(n_samples,
                 !field || (field.depends_on_time && !has_terms(field)))
    , on_sub_cells(on_sub_cells)
    , cells(cells)
    , field(field)
  {
    // What is wrong with a steady source shows before the first step.
    if (field && !field.depends_on_time)
      declared_sum(0);
  }

  SourceShape
  Source::shape_of(const Field &sampled, const double time) const
  {
    SourceShape   shape;
    const Cochain integrals =
      reduce(cells.complex, Form::density, sampled, time);
    shape.means            = mean_range(integrals, *cells.sub_cell_volumes);
    const std::size_t size = cells.cell_size;
    if (on_sub_cells)
      shape.sub_cell_means.reserve(cells.n_batches * size);
    else
      shape.take_moments(cells, integrals);

    std::vector<Simd> pieces(size), means(size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(integrals, batch, pieces.data());
        cells.points.gather(*cells.sub_cell_volumes, batch, means.data());
        for (std::size_t i = 0; i < size; ++i)
          means[i] = means[i] != 0 ? pieces[i] / means[i] : Simd{};
        if (on_sub_cells)
          shape.sub_cell_means.insert(shape.sub_cell_means.end(),
                                      means.begin(),
                                      means.end());
        else
          {
            shape.lowest.push_back(
              std::accumulate(means.begin(), means.end(), means[0], smaller));
            shape.highest.push_back(
              std::accumulate(means.begin(), means.end(), means[0], larger));
          }
      }
    Simd square{};
    for (std::size_t i = 0; i < shape.moments.size(); ++i)
      square +=
        shape.moments[i] * shape.moments[i] * magnitude(cells.inverse_mass[i]);
    shape.norm = std::sqrt(
      over_ranks(MPI_SUM, sum_of_lanes(square), cells.complex.communicator));
    return shape;
  }

  Mixture<SourceShape>
  Source::declared_sum(const double time) const
  {
    return shapes_of(field, time, stored, [this](const Field &steady) {
      return shape_of(steady, 0);
    });
  }

  double
  Source::sample(const double time, std::optional<SourceShape> &shape) const
  {
    shape = shape_of(field, time);
    return 1;
  }
} // namespace Mimetic
