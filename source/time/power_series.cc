#include "power_series.h"

#include <mimetic/basis/tableau.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace Mimetic
{
  Pass
  series_pass(const PowerSeries &series,
              const unsigned int j,
              const bool         is_last,
              const double       step_size)
  {
    const bool   is_second = j % 2 == 1;
    const double scale     = step_size * series.ratios[j];
    return {std::nullopt,
            j == 0,
            {is_last   ? TermUse::finish :
             is_second ? TermUse::accumulate :
                         TermUse::keep,
             scale,
             is_second ? series.weights[j - 1] : 0,
             series.weights[j]},
            scale * series.weights[j]};
  }

  StabilityPolynomial
  stability_polynomial(const unsigned int order)
  {
    struct Design
    {
      double              radius;
      std::vector<double> factors; ///< Of z^j / j!, for j above the order.
    };
    // From scripts/design_stability_polynomials.py.
    static const std::array<Design, 6> designs{{
      {4.5, {0.8115747358203308, 0.4029259367779375}},
      {5.05, {0.7803255012344769, 0.34499549911518634}},
      {6.45,
       {1.00026058216368,
        1.021842630594014,
        1.040153567858818,
        0.8797138647671918,
        0.43505458852694834}},
      {8.5,
       {1.001092530964438,
        1.0031453741821128,
        0.9739174444033762,
        0.8279879459585995,
        0.5190885202992103,
        0.17511494743081396}},
      {8.5,
       {0.9971757142329585,
        0.9597695928177069,
        0.8084194226302832,
        0.5029826756285728,
        0.1687192161923696}},
      {8.45,
       {0.968236168369598,
        0.8146888599438461,
        0.49941519196979356,
        0.16071859724786575}},
    }};
    const Design                      &design = designs.at(order - 3);

    PowerSeries series;
    series.weights.assign(order, 1);
    series.weights.insert(series.weights.end(),
                          design.factors.begin(),
                          design.factors.end());
    for (unsigned int j = 1; j <= series.weights.size(); ++j)
      series.ratios.push_back(1. / j);
    return {series, design.radius};
  }

  PowerSeries
  gauss_series(const unsigned int stages, const unsigned int n_terms)
  {
    const Tableau            tableau = gauss_tableau(stages);
    PowerSeries              series;
    std::vector<long double> power(stages, 1), next(stages);
    for (unsigned int j = 0; j < n_terms; ++j)
      {
        long double update = 0, largest = 0;
        for (unsigned int i = 0; i < stages; ++i)
          {
            update += tableau.b[i] * power[i];
            next[i] = 0;
            for (unsigned int k = 0; k < stages; ++k)
              next[i] += tableau.a(i, k) * power[k];
            largest = std::max(largest, std::abs(next[i]));
          }
        const auto ratio = static_cast<double>(largest);
        series.ratios.push_back(ratio);
        series.weights.push_back(static_cast<double>(update / ratio));
        for (unsigned int i = 0; i < stages; ++i)
          power[i] = next[i] / ratio;
      }
    return series;
  }
} // namespace Mimetic
