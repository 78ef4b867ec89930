#include "source.h"

#include <mimetic/forms/reduction.h>

#include <numeric>

#include "base/ranks.h"

namespace Mimetic
{
  Source::Source(const CellBatches &cells,
                 Field              source,
                 const unsigned int n_samples,
                 const bool         on_sub_cells)
    : on_sub_cells(on_sub_cells)
    , cells(cells)
    , field(std::move(source))
    , terms(field ? terms_of(field) : std::vector<FieldTerm>())
    , samples(n_samples)
    , shapes(terms.size())
  {
    for (std::size_t i = 0; i < terms.size(); ++i)
      load(terms[i].shape, 0, shapes[i]);
  }

  void
  Source::load(const Field &sampled,
               const double time,
               SourceShape &shape) const
  {
    const Cochain integrals =
      reduce(cells.complex, Form::density, sampled, time);
    shape.means            = mean_range(integrals, *cells.sub_cell_volumes);
    const std::size_t size = cells.cell_size;
    (on_sub_cells ? shape.sub_cell_means : shape.moments)
      .resize(cells.n_batches * size);
    for (auto *of_cells : {&shape.totals, &shape.lowest, &shape.highest})
      of_cells->resize(on_sub_cells ? 0 : cells.n_batches);

    std::vector<Simd> pieces(size), means(size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(integrals, batch, pieces.data());
        cells.points.gather(*cells.sub_cell_volumes, batch, means.data());
        for (std::size_t i = 0; i < size; ++i)
          means[i] = means[i] != 0 ? pieces[i] / means[i] : Simd{};
        if (on_sub_cells)
          {
            std::copy_n(means.data(),
                        size,
                        &shape.sub_cell_means[batch * size]);
            continue;
          }
        cells.points.to_moments(pieces.data(), &shape.moments[batch * size]);
        shape.totals[batch] =
          std::accumulate(pieces.begin(), pieces.end(), Simd{});
        shape.lowest[batch] =
          std::accumulate(means.begin(), means.end(), means[0], smaller);
        shape.highest[batch] =
          std::accumulate(means.begin(), means.end(), means[0], larger);
      }
    Simd square{};
    for (std::size_t i = 0; i < shape.moments.size(); ++i)
      square +=
        shape.moments[i] * shape.moments[i] * magnitude(cells.inverse_mass[i]);
    shape.norm = std::sqrt(
      over_ranks(MPI_SUM, sum_of_lanes(square), cells.complex.communicator));
  }

  void
  Source::begin_step(const double time, const double step_size)
  {
    if (!field)
      return;
    samples.move_to(time, step_size);
    if (terms.empty())
      {
        shapes.resize(samples.size());
        for (unsigned int i = 0; i < samples.size(); ++i)
          load(field, samples.time(i), shapes[i]);
      }
    mean = {};
    for (unsigned int i = 0; i < samples.size(); ++i)
      mean.add(at(samples.time(i)), samples.share(i));
  }

  Mixture<SourceShape>
  Source::at(const double time) const
  {
    Mixture<SourceShape> sum;
    for (unsigned int i = 0; i < shapes.size(); ++i)
      sum.add(&shapes[i],
              terms.empty()      ? samples.weight(i, time) :
              terms[i].amplitude ? terms[i].amplitude(time) :
                                   1);
    return sum;
  }
} // namespace Mimetic
