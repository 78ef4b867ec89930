#include "field_reduction.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>
#include <cstring>
#include <map>
#include <tuple>

#include "cell_reduction.h"
#include "kernels/simd.h"

namespace Mimetic
{
  namespace
  {
    LineRule
    make_line_rule(const unsigned int   geometry_degree,
                   const unsigned int   p,
                   const LineRule::Kind kind,
                   const unsigned int   n_points)
    {
      const std::vector<double> nodes = sub_cell_nodes(p);
      if (kind == LineRule::nodes)
        return {{geometry_degree, nodes}, {}, {}, std::vector(p + 2, 1.)};

      const IntervalRule rule = kind == LineRule::composite ?
                                  IntervalRule::composite(p, n_points) :
                                  IntervalRule::interpolating(p, n_points);
      Matrix             both = rule.integrals;
      both.rows += rule.tail.rows;
      both.entries.insert(both.entries.end(),
                          rule.tail.entries.begin(),
                          rule.tail.entries.end());
      std::vector<double> to_mean(both.rows, 1.);
      for (unsigned int i = 0; i <= p; ++i)
        to_mean[i] = 1 / (nodes[i + 1] - nodes[i]);
      return {{geometry_degree, rule.points},
              rule.integrals,
              LineMap(both),
              to_mean};
    }

    /// The largest absolute value in a padded row, or else @p least.
    double
    largest_in_row(const double *row, const std::size_t n, const double least)
    {
      Simd largest{};
      for (std::size_t q = 0; q < n; q += simd_width)
        {
          Simd value;
          std::memcpy(&value, row + q, sizeof(value));
          largest = larger(magnitude(value), largest);
        }
      return std::max(least, largest_lane(largest));
    }

    /// Polynomials through the whole cell, and at last a composite rule.
    std::vector<FieldReduction::Choice>
    rules_for_any_field(const unsigned int p)
    {
      return {{LineRule::interpolating, p + 7},
              {LineRule::interpolating, p + 13},
              {LineRule::interpolating, p + 22},
              {LineRule::composite, std::max(8U, 32 / (p + 1))}};
    }

    /// The integrals err far less than the last Legendre coefficients.
    constexpr double exact_resolution = 1e-12;
  } // namespace

  const LineRule &
  LineRule::get(const CellComplex &complex,
                const unsigned int p,
                const Kind         kind,
                const unsigned int n_points)
  {
    using Key = std::tuple<unsigned int, unsigned int, Kind, unsigned int>;
    thread_local std::map<Key, LineRule> known;
    const Key key{complex.geometry_degree, p, kind, n_points};
    if (known.count(key) == 0)
      known.emplace(key, std::apply(make_line_rule, key));
    return known.at(key);
  }

  FieldReduction::FieldReduction(const CellComplex  &complex,
                                 const Form          form,
                                 const unsigned int  degree,
                                 RowField            field,
                                 std::vector<Choice> choices,
                                 const double        resolution)
    : lattice(complex.dim, form_degree(form, complex.dim), degree)
    , complex(complex)
    , form(form)
    , field(std::move(field))
    , choices(std::move(choices))
    , resolution(resolution)
    , at_nodes(LineRule::get(complex, degree, LineRule::nodes))
    , known_rules(this->choices.size())
    , map(complex)
  {}

  const LineRule &
  FieldReduction::rule(const unsigned int level)
  {
    const auto [kind, n_points] = choices[level];
    if (known_rules[level] == nullptr)
      known_rules[level] = &LineRule::get(complex, lattice.p, kind, n_points);
    return *known_rules[level];
  }

  unsigned int
  FieldReduction::next_level(const unsigned int level, const double tail) const
  {
    // The coefficients have fallen to the tail within n terms. A rule that
    // fails even if they go on three times as fast is not worth a try.
    const double n    = choices[level].second;
    unsigned int next = level + 1;
    while (next + 1 < choices.size() &&
           std::pow(tail, 1 + 3 * (choices[next].second - n) / (n - 2)) >
             resolution)
      ++next;
    return next;
  }

  void
  FieldReduction::reduce(const unsigned int cell,
                         const double       time,
                         double            &scale,
                         double            *values)
  {
    map.reinit(cell);
    for (const Lattice::Component &component : lattice.components)
      for (Extents levels{}, tried{~0U}; levels != tried;)
        {
          tried = levels;
          Rules rules{&at_nodes, &at_nodes, &at_nodes};
          for (unsigned int a = 0; a < lattice.dim; ++a)
            if (component.is_edge(a))
              rules[a] = &rule(levels[a]);

          const double *const integrand = sample(rules, component.edges, time);
          scale = largest_in_row(integrand, map.n_points, scale);
          const auto tails =
            integrate(rules, component, integrand, values + component.offset);
          for (unsigned int a = 0; a < lattice.dim; ++a)
            if (levels[a] + 1 < choices.size() && tails[a] > resolution * scale)
              levels[a] = next_level(levels[a], tails[a] / scale);
        }
  }

  const double *
  FieldReduction::sample(const Rules       &rules,
                         const unsigned int edges,
                         const double       time)
  {
    map.pull_back({&rules[0]->line, &rules[1]->line, &rules[2]->line},
                  form,
                  edges);
    const std::size_t n = map.n_points, length = row_length(n);

    // On a box, a flux or a circulation needs one Cartesian component.
    const auto only =
      field.components.empty() ? std::nullopt : map.only_weight();
    const RowField &needed = only ? field.components[*only] : field;
    double *const   f      = at_least(samples, needed.n_components * length);
    needed.whole(map.points.data(), n, time, f);

    for (std::size_t c = 0; c < needed.n_components; ++c)
      {
        const double *const w   = &map.weights[only.value_or(c) * map.n_frames];
        const double *const row = f + c * length;
        const double        kept = c == 0 ? 0 : 1, uniform = w[0];
        if (map.n_frames == 1)
#pragma omp simd
          for (std::size_t q = 0; q < n; ++q)
            f[q] = kept * f[q] + uniform * row[q];
        else
#pragma omp simd
          for (std::size_t q = 0; q < n; ++q)
            f[q] = kept * f[q] + w[q] * row[q];
      }
    pad_row(f, n);
    return f;
  }

  std::array<double, 3>
  FieldReduction::integrate(const Rules              &rules,
                            const Lattice::Component &component,
                            const double             *integrand,
                            double                   *integrals)
  {
    // The slowest direction first, where the tensor is large and SIMD is best.
    Extents      extents{1, 1, 1};
    unsigned int stride = map.n_points, layers = 1, turn = 0;
    for (unsigned int a = lattice.dim; a-- > 0; layers *= extents[a])
      {
        stride /= rules[a]->line.points.size();
        extents[a] = rules[a]->to_mean.size();
        if (!component.is_edge(a))
          continue;
        double *const out = at_least(partial_sums[turn++ % 2],
                                     std::size_t(stride) * extents[a] * layers);
        rules[a]->with_tail.apply(stride, layers, integrand, out);
        integrand = out;
      }

    // What lies beyond the integrals in one direction is that direction's
    // tail, integrated over the sub-cells of the others.
    const Extents        &inner = component.extents;
    std::array<double, 3> tails{};
    for (unsigned int k = 0; k < extents[2]; ++k)
      for (unsigned int j = 0; j < extents[1]; ++j, integrand += extents[0])
        {
          const auto largest = [&](unsigned int i, const unsigned int end) {
            double value = 0;
            for (; i < end; ++i)
              value =
                std::max(value, std::abs(integrand[i]) * rules[0]->to_mean[i]);
            return value * rules[1]->to_mean[j] * rules[2]->to_mean[k];
          };
          tails[0] = std::max(tails[0], largest(inner[0], extents[0]));
          if (j >= inner[1])
            tails[1] = std::max(tails[1], largest(0, extents[0]));
          if (k >= inner[2])
            tails[2] = std::max(tails[2], largest(0, extents[0]));
          if (j < inner[1] && k < inner[2])
            integrals = std::copy_n(integrand, inner[0], integrals);
        }
    return tails;
  }

  FieldReduction
  exact_reduction(const CellComplex &complex,
                  const Form         form,
                  const Field       &field)
  {
    return {complex,
            form,
            complex.degree,
            in_rows(field),
            rules_for_any_field(complex.degree),
            exact_resolution};
  }

  FieldReduction
  volume_reduction(const CellComplex &complex)
  {
    // Unless the cells are a surface, det J is a polynomial.
    const unsigned int exact =
      std::max(2U, complex.dim * complex.geometry_degree);
    auto rules = rules_for_any_field(complex.degree);
    if (complex.spacedim == complex.dim && exact <= rules[0].second)
      rules = {{LineRule::interpolating, exact}};
    const auto one = [](const double *, std::size_t n, double, double *values) {
      std::fill_n(values, n, 1.);
    };
    return {complex,
            Form::density,
            complex.degree,
            {1, one},
            rules,
            exact_resolution};
  }
} // namespace Mimetic
