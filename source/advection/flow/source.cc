#include "source.h"

#include <mimetic/forms/reduction.h>

#include <numeric>

#include "base/ranks.h"

namespace Mimetic
{
  Source::Source(const CellBatches &cells,
                 Field              source,
                 const unsigned int n_samples)
    : cells(cells)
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
    shape.means = mean_range(integrals, *cells.sub_cell_volumes);
    shape.moments.resize(cells.n_batches * cells.cell_size);
    shape.totals.resize(cells.n_batches);

    std::vector<Simd> pieces(cells.cell_size);
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        cells.points.gather(integrals, batch, pieces.data());
        cells.points.to_moments(pieces.data(),
                                &shape.moments[batch * cells.cell_size]);
        shape.totals[batch] =
          std::accumulate(pieces.begin(), pieces.end(), Simd{});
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
