#include "limiter.h"

#include <mimetic/forms/reduction.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/collective.h"
#include "base/text.h"
#include "donor_cell.h"
#include "flux_correction.h"

namespace Mimetic
{
  struct Limiter::Implementation
  {
    using Nodes = SubCellGraph::Nodes;

    Implementation(const CellComplex &complex,
                   Problem            transported,
                   const Bounds      &given)
      : problem(std::move(transported))
      , given(given)
      , graph(complex)
      , volumes(graph.make_nodes())
      , masses(graph.make_nodes())
      , produced(graph.make_nodes())
      , gain(graph.make_nodes())
      , donor_cell(graph, volumes, problem)
      , correction(graph, volumes)
      , accurate(graph.edges.size())
    {
      graph.read_density(sub_cell_volumes(complex), volumes);
    }

    /// The range of the means of @p a, or of @p a + @p b.
    Range
    means(const Nodes &a, const Nodes *b = nullptr) const
    {
      Range range = empty_range();
      for (unsigned int i = 0; i < graph.outside; ++i)
        include(range,
                (a.local_element(i) +
                 (b != nullptr ? b->local_element(i) : 0)) /
                  volumes.local_element(i));
      return global_range(range, graph.complex.communicator);
    }

    /// How far round-off can carry means of this @p range in a step.
    double
    noise(const Range &range) const
    {
      return 4 * DonorCell::divergence_noise * (1 + donor_cell.courant_number) *
             std::max(std::abs(range.min), std::abs(range.max));
    }

    bool
    holds_for(const Range &range) const
    {
      return range.min >= bounds.min - noise(range) &&
             range.max <= bounds.max + noise(range);
    }

    /**
     * The @p range with zero for an end that is only round-off beside the
     * #masses. Compression would make a bound of -1e-18 grow, while one of zero
     * stays.
     */
    Range
    without_noise(Range range) const
    {
      if (range.min > range.max)
        return range;
      const double small = std::max(noise(range), noise(means(masses)));
      for (double *end : {&range.min, &range.max})
        if (std::abs(*end) <= small)
          *end = 0;
      return range;
    }

    /// Sets the bounds for the initial #masses.
    void
    collect_bounds()
    {
      const Range range = without_noise(means(masses));
      bounds            = {given.lower.value_or(range.min),
                           given.upper.value_or(range.max)};
      if (!holds_for(range))
        throw everywhere(InputError(
          "The sub-cell means of the initial state reach from " +
          format_number(range.min, 15) + " to " + format_number(range.max, 15) +
          ", which is outside the limiter's bounds. Widen the bounds, or leave "
          "them out to take them from the data."));
      // Round-off can put a constant state on the wrong side of a given bound.
      if (bounds.min > bounds.max)
        bounds.min = bounds.max = given.lower ? bounds.min : bounds.max;
    }

    /// Widens the bounds from the data by what the step can do to a density.
    void
    follow_the_data(const Range &inflow, const bool has_source)
    {
      Range reach = bounds;
      if (inflow.min <= inflow.max)
        {
          include(reach, inflow.min);
          include(reach, inflow.max);
        }
      const Range before = reach;
      if (has_source)
        {
          // A sink need not empty a sub-cell, so it leaves a bound of zero.
          const Range added = means(produced);
          include(reach,
                  std::max(before.min + added.min,
                           before.min >= 0 ? 0 : -largest_bound));
          include(reach, before.max + added.max);
        }
      for (const double end : {reach.min, reach.max})
        {
          include(reach, end * donor_cell.compression.min);
          include(reach, end * donor_cell.compression.max);
        }
      if (!given.lower)
        bounds.min = std::max(reach.min, -largest_bound);
      if (!given.upper)
        bounds.max = std::min(reach.max, largest_bound);
    }

    /// Widens the bounds to a @p range that they cannot exclude.
    void
    give_way(const Range &range, const double time, const std::string &cause)
    {
      if (range.min > range.max)
        return;
      const bool is_below = range.min < bounds.min - noise(range);
      const bool is_above = range.max > bounds.max + noise(range);
      const bool is_news =
        is_below && (given.lower || (bounds.min >= 0 && range.min < 0));
      if (!has_warned && (is_news || (is_above && given.upper)))
        {
          warning = "At time " + format_number(time, 6) + " " + cause +
                    " the density to " +
                    format_number(is_news ? range.min : range.max, 15) +
                    ", beyond the limiter's bound of " +
                    format_number(is_news ? bounds.min : bounds.max, 15) +
                    ". The bound gives way as far as it must.";
          has_warned = true;
        }
      if (is_below)
        bounds.min = range.min;
      if (is_above)
        bounds.max = range.max;
    }

    /// Sets #gain to what @p fluxes and the source bring.
    void
    find_gain(const SubCellGraph::Edges &fluxes)
    {
      graph.net_inflow(fluxes, gain);
      gain += produced;
    }

    /// Sets #limited, and leaves the rejected part in #accurate.
    void
    limit(const double end_of_step)
    {
      donor_cell.find_fluxes(masses, produced, accurate, bounds, limited);
      find_gain(limited);
      Nodes &reached = gain;
      reached += masses;
      give_way(means(reached),
               end_of_step,
               problem.source ? "the source or the flow's divergence takes" :
                                "the flow's divergence takes");

      for (std::size_t e = 0; e < limited.size(); ++e)
        accurate[e] -= limited[e];
      // A pass admits no more than fits into a sub-cell at once, although much
      // of it only passes through. So longer steps take more passes.
      const auto n_passes =
        static_cast<unsigned int>(1.5 + donor_cell.courant_number);
      for (unsigned int pass = 0; pass < n_passes; ++pass)
        correction.admit(bounds, reached, accurate, limited);
    }

    /// Keeps bounds that grow without end finite.
    static constexpr double largest_bound = 1e150;

    const Problem       problem;
    const Bounds        given;
    const SubCellGraph  graph;
    Nodes               volumes, masses, produced, gain;
    DonorCell           donor_cell;
    FluxCorrection      correction;
    SubCellGraph::Edges accurate, limited;

    Range                      bounds;
    std::optional<std::string> warning;
    bool                       has_warned = false;
  };

  Limiter::Limiter(const CellComplex &complex,
                   Problem            problem,
                   const Bounds      &given)
  {
    if (given.lower && given.upper && !(*given.lower <= *given.upper))
      throw everywhere(
        InputError("The limiter's lower bound is above its upper bound."));
    implementation =
      std::make_unique<Implementation>(complex, std::move(problem), given);
  }

  Limiter::~Limiter() = default;

  void
  Limiter::start(Cochain &density, const Bounds &saved)
  {
    Implementation &self = *implementation;
    self.graph.read_density(density, self.masses);
    if (saved.lower && saved.upper)
      {
        self.bounds = {*saved.lower, *saved.upper};
        self.has_warned =
          *saved.lower < self.given.lower.value_or(*saved.lower) ||
          *saved.upper > self.given.upper.value_or(*saved.upper);
        self.correction.spread_excess(self.bounds, self.masses);
      }
    else
      self.collect_bounds();
    self.gain = 0.;
    self.correction.add_within(self.bounds, self.gain, self.masses);
    self.graph.write_density(self.masses, density);
  }

  void
  Limiter::update(Cochain       &density,
                  Cochain       &flux,
                  const Cochain *source,
                  const double   time,
                  const double   step_size,
                  const double   direction)
  {
    Implementation     &self  = *implementation;
    const SubCellGraph &graph = self.graph;

    graph.read_density(density, self.masses);
    if (source != nullptr)
      graph.read_density(*source, self.produced);
    else
      self.produced = 0.;
    graph.read_fluxes(flux, self.accurate);

    self.donor_cell.prepare(time, step_size, direction);
    const Range inflow = self.without_noise(self.donor_cell.inflow);
    self.follow_the_data(inflow, source != nullptr);
    self.give_way(inflow, time, "the inflow brings");

    self.find_gain(self.accurate);
    if (!self.holds_for(self.means(self.masses, &self.gain)))
      {
        self.limit(time + step_size);
        self.find_gain(self.limited);
        graph.write_boundary_fluxes(self.limited, flux);
      }
    self.correction.add_within(self.bounds, self.gain, self.masses);
    graph.write_density(self.masses, density);
  }

  Bounds
  Limiter::bounds() const
  {
    return {implementation->bounds.min, implementation->bounds.max};
  }

  std::optional<std::string>
  Limiter::take_warning()
  {
    return std::exchange(implementation->warning, std::nullopt);
  }
} // namespace Mimetic
