#include "halving.h"

#include <algorithm>
#include <cmath>

#include "cell_reduction.h"
#include "kernels/tensor_product.h"
#include "range.h"

namespace Mimetic
{
  namespace
  {
    /// Beyond this argument, exp and tanh are flat to round-off.
    constexpr double flat_argument = 30;

    Range
    range_of_level(const std::vector<double> &levels,
                   const unsigned int         n_levels,
                   const unsigned int         c)
    {
      Range range = empty_range();
      for (std::size_t q = c; q < levels.size(); q += n_levels)
        include(range, levels[q]);
      return range;
    }

    /// Whether a level whose samples have this @p range may pass zero near
    /// them, or be a steep argument there: one that varies by more than that.
    bool
    may_pass_zero(const Range &range, const bool is_edge, const double steep)
    {
      const double spread = range.max - range.min;
      const double margin = (is_edge ? 0 : flat_argument) + 0.3 * spread;
      return spread > (is_edge ? 1e-30 : steep) && range.min < margin &&
             range.max > -margin;
    }

    void
    append_parts(const Patch        &patch,
                 const unsigned int  directions,
                 const Position     &cuts,
                 std::vector<Patch> &parts)
    {
      for (unsigned int upper = 0; upper < 8; ++upper)
        if ((upper & ~directions) == 0)
          {
            Patch &part = parts.emplace_back(patch);
            for (unsigned int a = 0; a < 3; ++a)
              if (const double lower = cuts[a] * patch.size[a]; upper >> a & 1U)
                {
                  part.corner[a] += lower;
                  part.size[a] -= lower;
                }
              else if (directions >> a & 1U)
                part.size[a] = lower;
          }
    }
  } // namespace

  bool
  may_be_sharp(const Field                 &field,
               const std::vector<Position> &points,
               const double                 time,
               const unsigned int           degree)
  {
    const FieldStructure &structure = *field.structure;
    const unsigned int    n         = structure.levels.n_components;
    std::vector<double>   levels(points.size() * n);
    structure.levels.evaluate(points.data(),
                              points.size(),
                              time,
                              levels.data());
    for (unsigned int c = 0; c < n; ++c)
      if (may_pass_zero(range_of_level(levels, n, c),
                        c < structure.n_edges,
                        std::min(4. * (degree + 1), flat_argument)))
        return true;
    return false;
  }

  Halving::Halving(const CellComplex &complex)
    : rule(gauss(complex.dim < 3 ? 8 : 6))
    , geometry(complex,
               std::max(complex.degree + 1,
                        std::min(complex.dim * complex.geometry_degree + 1,
                                 complex.geometry_degree + 6)))
    , tail(IntervalRule::interpolating(0, rule.points.size()).tail)
  {}

  bool
  Halving::examine_level(const FieldStructure &structure,
                         const unsigned int    c,
                         Demand                demand)
  {
    const unsigned int n_levels = structure.levels.n_components;
    const bool         is_edge  = c < structure.n_edges;
    const Range        range    = range_of_level(levels, n_levels, c);
    if (!may_pass_zero(range, is_edge, flat_argument))
      return false;

    // Along each direction its change, and its distance from the chords.
    const auto level = [&](const std::size_t q) {
      return levels[q * n_levels + c];
    };
    const std::vector<double> &x      = rule.points;
    const double               spread = range.max - range.min;
    const unsigned int         n      = x.size();
    double                     bend = 0, slant = 0, root = 0;
    for (unsigned int a = 0, stride = 1; a < 3; stride *= geometry.extents[a++])
      {
        double change = 0;
        for (unsigned int layer = 0;
             layer < values.size() && geometry.extents[a] > 1;
             layer += n * stride)
          for (unsigned int first = layer; first < layer + stride; ++first)
            {
              const double slope =
                (level(first + (n - 1) * stride) - level(first)) /
                (x[n - 1] - x[0]);
              for (unsigned int i = 1; i < n; ++i)
                {
                  const double rise = level(first + i * stride) - level(first);
                  change            = std::max(change, std::abs(rise));
                  bend = std::max(bend, std::abs(rise - slope * (x[i] - x[0])));
                }
            }
        if (change > 0.2 * spread)
          {
            demand.directions |= 1U << a;
            root = x[0] + (x[n - 1] - x[0]) * level(0) /
                            (level(0) - level((n - 1) * stride));
          }
        if (change < 0.9 * spread)
          slant += change;
      }

    demand.is_polish = is_edge && bend < 0.04 * spread;
    if (demand.is_polish &&
        (range.min > 0.1 * spread || range.max < -0.1 * spread))
      return false;
    // An edge along the sides is met by one cut.
    if (is_edge && bend + slant < 1e-8 * spread)
      {
        if (!(std::min(root, 1 - root) > 1e-11 + 2 * (bend + slant) / spread))
          return false;
        demand.cut       = root;
        demand.is_polish = false;
      }
    if (demand.directions != 0)
      demands.push_back(demand);
    return is_edge && range.min < 0 && range.max > 0;
  }

  double
  Halving::examine(const Field &field,
                   const double time,
                   const double measure,
                   const double negligible,
                   Demand       first)
  {
    const FieldStructure &structure = *field.structure;
    const unsigned int    n_levels  = structure.levels.n_components;
    const std::size_t     n         = geometry.points.size();
    values.resize(n);
    row.resize(n);
    levels.resize(n * n_levels);
    field.evaluate(geometry.points.data(), n, time, values.data());
    structure.levels.evaluate(geometry.points.data(), n, time, levels.data());

    const std::size_t n_before = demands.size();
    bool              has_edge = false;
    for (unsigned int c = 0; c < n_levels; ++c, ++first.cause)
      has_edge |= examine_level(structure, c, first);
    // Between two edges there may be a thin strip.
    if (demands.size() > n_before + 1)
      for (std::size_t i = n_before; i < demands.size(); ++i)
        demands[i].is_polish = false;

    double integral = 0, largest = 0, roughest = 0;
    for (std::size_t q = 0; q < n; ++q)
      {
        values[q] *= geometry.weights[q];
        integral += measure * unit_weights[q] * values[q];
        largest = std::max(largest, std::abs(values[q]));
      }
    // Across an edge, a jump or a kink shows in the highest coefficients too.
    const double enough =
      std::max(has_edge ? 0 : 1e-4 * largest, negligible / measure);
    for (unsigned int a = 0; a < 3; ++a)
      if (geometry.extents[a] > 1)
        {
          apply_along(tail, a, geometry.extents, values.data(), row.data());
          for (std::size_t q = 0; q < 2 * n / tail.columns; ++q)
            if (std::abs(row[q]) > enough)
              {
                first.directions |= 1U << a;
                roughest = std::max(roughest, std::abs(row[q]));
              }
        }
    if (has_edge)
      {
        if (roughest == 0 && demands.size() == n_before + 1 &&
            demands.back().is_polish)
          demands.pop_back();
        return integral;
      }
    first.is_polish = roughest < 3e-3 * largest;
    if (first.directions != 0)
      demands.push_back(first);
    return integral;
  }

  void
  Halving::divide(const std::vector<Integrand> &integrands,
                  const double                  time,
                  std::vector<Patch>            patches,
                  const double                  polish,
                  const Accept                 &accept)
  {
    constexpr unsigned int most_rounds = 44;
    // Points that are closer than this could hit a pole of the field.
    constexpr double  least_size   = 1e-10;
    const double      most_patches = 1024 + 4 * patches.size() + polish / 2;
    const std::size_t width        = integrands.size() + 1;
    unit_weights =
      tensor_weights(std::count_if(patches[0].size.begin(),
                                   patches[0].size.end(),
                                   [](const double side) { return side > 0; }),
                     rule.weights);

    std::size_t         n_causes = 0;
    std::vector<double> masses, integrals;
    for (const auto &[field, mass] : integrands)
      {
        n_causes += field->structure->levels.n_components + 1;
        masses.push_back(mass);
      }
    // For each cause, the patches of its search in this round, and of its
    // polish in all.
    std::vector<double> searching, polishing(n_causes);
    std::vector<Patch>  parts;
    for (unsigned int round = 0; !patches.empty(); ++round)
      {
        demands.clear();
        integrals.assign(patches.size() * width, 0);
        for (std::size_t i = 0; i < patches.size(); ++i)
          {
            geometry.sample(patches[i], rule.points);
            const double measure = patches[i].measure();
            double      *sums    = &integrals[i * width];
            for (std::size_t k = 0, cause = 0; k < integrands.size(); ++k)
              {
                const Field &field = *integrands[k].field;
                sums[k]            = examine(
                  field, time, measure, 1e-9 * masses[k], {i, cause, 0, false});
                masses[k] = std::max(masses[k], std::abs(sums[k]));
                cause += field.structure->levels.n_components + 1;
              }
            for (std::size_t q = 0; q < unit_weights.size(); ++q)
              sums[width - 1] +=
                measure * unit_weights[q] * geometry.weights[q];
          }

        searching.assign(n_causes, 0);
        for (const Demand &demand : demands)
          (demand.is_polish ? polishing : searching)[demand.cause] +=
            1U << __builtin_popcount(demand.directions);
        parts.clear();
        auto demand = demands.begin();
        for (std::size_t i = 0; i < patches.size(); ++i)
          {
            unsigned int directions = 0;
            Position     cuts{0.5, 0.5, 0.5};
            for (; demand != demands.end() && demand->patch == i; ++demand)
              if (demand->is_polish ? polishing[demand->cause] <= polish :
                                      searching[demand->cause] <= most_patches)
                for (unsigned int a = 0; a < 3; ++a)
                  if ((demand->directions >> a & 1U) != 0 &&
                      patches[i].size[a] > least_size && round < most_rounds)
                    {
                      directions |= 1U << a;
                      cuts[a] = cuts[a] == 0.5 ? demand->cut : cuts[a];
                    }
            if (directions == 0)
              accept(patches[i], &integrals[i * width]);
            else
              append_parts(patches[i], directions, cuts, parts);
          }
        patches.swap(parts);
      }
  }
} // namespace Mimetic
