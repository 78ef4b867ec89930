#include "runge_kutta.h"

#include <array>

namespace Mimetic
{
  std::optional<LowStorageMethod>
  low_storage_method(const unsigned int order)
  {
    // From scripts/design_low_storage_methods.py.
    static const std::array<std::array<std::vector<double>, 2>, 2> designs{
      {{{{0.0,
          -0.6738061424738314,
          0.21740383930608173,
          -0.41644468932807865,
          -1.1774100026850596},
         {0.22577476854842174,
          0.25188129506830453,
          0.20300636333027136,
          0.3970706961189969,
          0.7324789802549673}}},
       {{{0.0,
          -0.44322795287945455,
          -1.2744089578811375,
          -1.7963234654806717,
          0.2665191481791427,
          -0.5099642163274288},
         {0.1399339512070272,
          0.44940136606678394,
          0.6375207643194318,
          0.3427791135603357,
          0.10056433946837096,
          0.34671350323051087}}}}};
    if (order - 3 >= designs.size())
      return std::nullopt;

    const auto &[carries, weights] = designs[order - 3];
    const unsigned int  n          = carries.size();
    std::vector<double> term(n);
    Tableau             tableau{Matrix(n, n), term, term, order};
    for (unsigned int q = 0; q < n; ++q)
      for (unsigned int r = 0; r <= q; ++r)
        {
          tableau.a(q, r) = tableau.b[r];
          tableau.c[q] += tableau.b[r];
          term[r] = r == q ? 1 : carries[q] * term[r];
          tableau.b[r] += weights[q] * term[r];
        }
    return LowStorageMethod{carries, weights, tableau};
  }

  ExplicitMethod::ExplicitMethod(System            &system,
                                 const unsigned int order,
                                 const bool         dissipates)
    : system(system)
    , polynomial(stability_polynomial(order))
    , low_storage(low_storage_method(order))
  {
    radius = polynomial.radius;
    if (system.is_autonomous() || low_storage)
      return;
    tableau = explicit_tableau(order);
    // Some methods grow very slightly along the imaginary axis.
    radius = stability_radius(*tableau, dissipates ? 1e-3 : 1e-7);
    height = 1;
  }

  void
  ExplicitMethod::transpose_steps()
  {
    if (!tableau && (system.is_autonomous() || !low_storage))
      return;
    const Tableau      given  = tableau ? *tableau : low_storage->tableau;
    const unsigned int last   = given.b.size() - 1;
    Tableau           &mirror = tableau.emplace(given);
    for (unsigned int q = 0; q <= last; ++q)
      {
        const double weight = given.b[last - q];
        if (weight == 0)
          bare_stages.insert(q);
        mirror.b[q] = weight == 0 ? 1 : weight;
        mirror.c[q] = 1 - given.c[last - q];
        for (unsigned int r = 0; r < q; ++r)
          mirror.a(q, r) =
            mirror.b[r] * given.a(last - r, last - q) / mirror.b[q];
      }
  }

  unsigned int
  ExplicitMethod::n_stages() const
  {
    return tableau ? tableau->b.size() : polynomial.series.ratios.size();
  }

  void
  ExplicitMethod::step(const double time, const double step_size)
  {
    const unsigned int n = n_stages();
    if (tableau && rates.n_blocks() == 0)
      rates = make_stage_vector(system.make_rate(), n);
    for (unsigned int q = 0; q < n; ++q)
      if (tableau)
        system.find_rate({time + tableau->c[q] * step_size,
                          row_sum(tableau->a, q, rates, step_size),
                          step_size * tableau->b[q],
                          bare_stages.count(q) == 0},
                         rates.block(q));
      else if (system.is_autonomous())
        system.pass(series_pass(polynomial.series, q, q + 1 == n, step_size));
      else
        system.pass({time + low_storage->tableau.c[q] * step_size,
                     true,
                     {TermUse::carry,
                      step_size,
                      low_storage->carries[q],
                      low_storage->weights[q]},
                     step_size * low_storage->tableau.b[q]});
    if (tableau)
      system.advance({rates, tableau->b.data(), step_size});
  }
} // namespace Mimetic
