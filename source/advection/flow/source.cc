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
    , samples(n_samples)
    , stored(field)
  {
    // What is wrong with a steady source shows before the first step.
    if (field && !field.depends_on_time)
      declared_sum(0);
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

  Mixture<SourceShape>
  Source::declared_sum(const double time) const
  {
    Mixture<SourceShape> sum;
    for (const auto &[shape, weight] :
         stored.at(time, [this](const Field &steady, SourceShape &target) {
           load(steady, 0, target);
         }))
      sum.add(shape, weight);
    return sum;
  }

  void
  Source::begin_step(const double time, const double step_size)
  {
    if (!field)
      return;
    if (samples.move_to(time, step_size))
      {
        stored.release();
        at_samples.clear();
        sampled_shapes.resize(stored.is_known() ? 0 : samples.size());
        for (unsigned int i = 0; i < samples.size(); ++i)
          if (stored.is_known())
            at_samples.push_back(declared_sum(samples.time(i)));
          else
            {
              load(field, samples.time(i), sampled_shapes[i]);
              at_samples.emplace_back().add(&sampled_shapes[i], 1);
            }
      }
    mean = {};
    for (unsigned int i = 0; i < samples.size(); ++i)
      mean.add(at_samples[i], samples.share(i));
  }

  Mixture<SourceShape>
  Source::at(const double time) const
  {
    if (stored.has_terms())
      return declared_sum(time);
    // Records may jump at the ends of the step, which no sample is at.
    Mixture<SourceShape> sum;
    for (unsigned int i = 0; i < at_samples.size(); ++i)
      sum.add(at_samples[i], samples.weight(i, time));
    return sum;
  }
} // namespace Mimetic
