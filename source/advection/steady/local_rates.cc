#include "local_rates.h"

#include <mimetic/forms/reduction.h>

#include "advection/reactions/reaction_group.h"
#include "base/ranks.h"
#include "forms/shared_volumes.h"

namespace Mimetic
{
  namespace
  {
    /// The sub-cells for which a reaction is asked at once.
    constexpr std::size_t run_length = 256;

    /// Rows of that length, aligned as formulas need them.
    class SampleRows
    {
    public:
      explicit SampleRows(const std::size_t count)
        : entries(count * run_length / simd_width)
      {}

      double *
      operator[](const std::size_t row)
      {
        return reinterpret_cast<double *>(entries.data()) + row * run_length;
      }

    private:
      std::vector<Simd> entries;
    };

    /// Fills in the derivatives that a reaction has left out of a @p sample.
    void
    take_differences(const Reaction &reaction, const ReactionSample &sample)
    {
      const std::size_t n_read    = reaction.read.size(),
                        n_changed = reaction.changed.size();
      for (std::size_t j = 0; j < n_read; ++j)
        {
          SampleRows values(n_read), rates(n_changed);
          std::copy_n(sample.values, n_read * run_length, values[0]);
          std::array<double, run_length> steps{};
          for (std::size_t q = 0; q < run_length; ++q)
            values[j][q] += steps[q] =
              1e-7 * (values[j][q] != 0 ? std::abs(values[j][q]) : 1);
          ReactionSample beside = sample;
          beside.values         = values[0];
          beside.rates          = rates[0];
          beside.derivatives    = nullptr;
          reaction.evaluate(beside);
          for (std::size_t i = 0; i < n_changed; ++i)
            for (std::size_t q = 0; q < run_length; ++q)
              sample.derivatives[(i * n_read + j) * run_length + q] =
                (rates[i][q] - sample.rates[i * run_length + q]) / steps[q];
        }
    }
  } // namespace

  LocalRates::LocalRates(const FieldLayout &layout,
                         const Problem     &problem,
                         const Cochain     &density)
    : is_extended(layout.n_fields)
    , layout(layout)
    , problem(problem)
    , sources(layout.make_vector())
    , densities(layout.by_cell(density))
    , middles(sub_cell_middles(layout.complex))
  {
    const std::vector<double> volumes =
      layout.by_cell(*shared_volumes(layout.complex));
    const bool are_ratios =
      layout.first_field > 0 && problem.tracer_kind == TracerKind::mixing_ratio;
    weights = are_ratios ? densities : volumes;
    for (std::size_t s = 0; s < volumes.size(); ++s)
      densities[s] /= volumes[s];
    for (unsigned int field = 0; field < layout.n_fields; ++field)
      if (const Field &source = layout.first_field == 0 ?
                                  problem.source :
                                  problem.tracers[field].source)
        {
          const std::vector<double> masses =
            layout.by_cell(reduce(layout.complex, Form::density, source, 0));
          for (std::size_t s = 0; s < masses.size(); ++s)
            sources.local_element(layout.place(field, s)) =
              masses[s] * (are_ratios ? densities[s] : 1);
        }
  }

  void
  LocalRates::add_reaction(const Reaction   &reaction,
                           const std::size_t first,
                           const Cochain    &state,
                           Cochain          &rates,
                           Slopes *const     found) const
  {
    const std::size_t count     = std::min(run_length, weights.size() - first),
                      n_read    = reaction.read.size(),
                      n_changed = reaction.changed.size();
    SampleRows values(n_read), below(n_read), density(1), made(n_changed),
      derivatives(n_changed * n_read);
    std::array<Position, run_length> points{};
    for (std::size_t q = 0; q < run_length; ++q)
      {
        const std::size_t s = first + std::min(q, count - 1);
        points[q]           = middles[s];
        density[0][q]       = densities[s];
        for (std::size_t j = 0; j < n_read; ++j)
          {
            const unsigned int field = reaction.read[j];
            const double       value =
              state.local_element(layout.place(field, s)) / weights[s];
            below[j][q]  = is_extended[field] ? std::min(value, 0.) : 0;
            values[j][q] = value - below[j][q];
          }
      }
    const ReactionSample sample{run_length,
                                points.data(),
                                0,
                                density[0],
                                values[0],
                                made[0],
                                derivatives[0]};
    reaction.evaluate(sample);
    if (std::all_of(derivatives[0],
                    derivatives[n_changed * n_read],
                    [](const double x) { return x == 0; }))
      take_differences(reaction, sample);

    for (std::size_t i = 0; i < n_changed; ++i)
      {
        for (std::size_t j = 0; j < n_read; ++j)
          {
            double *const row = derivatives[i * n_read + j];
            for (std::size_t q = 0; q < count; ++q)
              {
                // A root has no slope at zero.
                row[q] = std::isfinite(row[q]) ? row[q] : 0;
                made[i][q] += row[q] * below[j][q];
              }
            if (found == nullptr)
              continue;
            std::vector<double> &sum =
              (*found)[{reaction.changed[i], reaction.read[j]}];
            sum.resize(weights.size());
            for (std::size_t q = 0; q < count; ++q)
              sum[first + q] += row[q];
          }
        for (std::size_t q = 0; q < count; ++q)
          rates.local_element(layout.place(reaction.changed[i], first + q)) +=
            weights[first + q] * made[i][q];
      }
  }

  Cochain
  LocalRates::evaluate(const Cochain &state, Slopes *const found) const
  {
    Cochain rates = sources;
    if (layout.first_field > 0)
      collectively(layout.complex.communicator, [&] {
        for (const Reaction &reaction : problem.reactions)
          for (std::size_t s = 0; s < weights.size(); s += run_length)
            add_reaction(reaction, s, state, rates, found);
      });
    return rates;
  }

  Cochain
  LocalRates::at(const Cochain &state) const
  {
    return evaluate(state, nullptr);
  }

  double
  LocalRates::linearize(const Cochain &state)
  {
    slopes.clear();
    evaluate(state, &slopes);
    double growth = 0;
    for (const auto &[fields, values] : slopes)
      if (fields.first == fields.second)
        growth =
          std::max(growth, *std::max_element(values.begin(), values.end()));
    return over_ranks(MPI_MAX, growth, layout.complex.communicator);
  }

  void
  LocalRates::add_product(const Cochain &change, Cochain &sum) const
  {
    for (const auto &[fields, values] : slopes)
      for (std::size_t s = 0; s < values.size(); ++s)
        sum.local_element(layout.place(fields.first, s)) +=
          values[s] * change.local_element(layout.place(fields.second, s));
  }

  void
  LocalRates::add_rows(const std::size_t cell,
                       const int         column,
                       BlockRows        &rows) const
  {
    const unsigned int  size = layout.size;
    std::vector<double> unit;
    for (const auto &[fields, values] : slopes)
      {
        const double *const own   = &values[cell * size];
        const int           start = column + int(fields.second * size);
        const bool          is_even =
          std::count(own, own + size, own[0]) == std::ptrdiff_t(size);
        for (int j = 0; j < int(size); ++j)
          if (!is_even)
            {
              unit.assign(size, 0);
              unit[j] = 1;
              layout.change_basis(unit.data(), true);
              for (unsigned int i = 0; i < size; ++i)
                unit[i] *= own[i];
              layout.change_basis(unit.data(), false);
              add_column(unit.data(), size, start + j, rows[fields.first]);
            }
          else if (own[0] != 0)
            rows[fields.first].push_back({j, start + j, own[0]});
      }
  }

  Position
  LocalRates::peak_of(const Cochain &state, const unsigned int field) const
  {
    MPI_Comm ranks   = layout.complex.communicator;
    double   largest = -1;
    Position place{};
    for (std::size_t s = 0; s < weights.size(); ++s)
      if (const double size =
            std::abs(state.local_element(layout.place(field, s)) / weights[s]);
          size > largest)
        {
          largest = size;
          place   = middles[s];
        }
    const bool   has_it = largest == over_ranks(MPI_MAX, largest, ranks);
    const double owner =
      over_ranks(MPI_MAX, has_it ? this_rank(ranks) : 0, ranks);
    MPI_Bcast(place.data(), int(place.size()), MPI_DOUBLE, int(owner), ranks);
    return place;
  }
} // namespace Mimetic
