#include "pointwise_matrix.h"

#include <algorithm>

namespace Mimetic
{
  PointwiseMatrix::PointwiseMatrix(std::vector<std::set<unsigned int>> pattern,
                                   const std::size_t                   length)
    : length(length)
    , place_of_column(pattern.size())
  {
    for (unsigned int i = 0; i < pattern.size(); ++i)
      {
        // Eliminating column k brings in the rest of row k.
        std::set<unsigned int> &row = pattern[i];
        row.insert(i);
        for (auto k = row.begin(); *k < i; ++k)
          row.insert(pattern[*k].upper_bound(*k), pattern[*k].end());
        diagonal.push_back(columns.size() +
                           std::distance(row.begin(), row.find(i)));
        columns.insert(columns.end(), row.begin(), row.end());
        first.push_back(columns.size());
      }
    values.resize(columns.size() * length);
    factors.resize(values.size());
  }

  void
  PointwiseMatrix::clear()
  {
    std::fill(values.begin(), values.end(), Simd{});
  }

  Simd *
  PointwiseMatrix::entry(const unsigned int row, const unsigned int column)
  {
    const unsigned int *all = columns.data();
    return &values[length * (std::lower_bound(
                               all + first[row], all + first[row + 1], column) -
                             all)];
  }

  bool
  PointwiseMatrix::factor(const double h)
  {
    for (std::size_t q = 0; q < values.size(); ++q)
      factors[q] = -h * values[q];
    LaneMask is_weak{};
    for (unsigned int i = 0; i < diagonal.size(); ++i)
      {
        for (std::size_t e = first[i]; e < first[i + 1]; ++e)
          place_of_column[columns[e]] = e;
        for (std::size_t e = first[i]; e < diagonal[i]; ++e)
          {
            const unsigned int k      = columns[e];
            Simd *const        weight = &factors[e * length];
            for (std::size_t q = 0; q < length; ++q)
              weight[q] *= factors[diagonal[k] * length + q];
            for (std::size_t u = diagonal[k] + 1; u < first[k + 1]; ++u)
              {
                Simd *target = &factors[place_of_column[columns[u]] * length];
                for (std::size_t q = 0; q < length; ++q)
                  target[q] -= weight[q] * factors[u * length + q];
              }
          }
        // Past its pole, an implicit step would turn growth into decay.
        Simd *const pivot = &factors[diagonal[i] * length];
        for (std::size_t q = 0; q < length; ++q)
          {
            is_weak |= ~(1 + pivot[q] > 0.25);
            pivot[q] = 1 / (1 + pivot[q]);
          }
      }
    return !any_lane(is_weak);
  }

  void
  PointwiseMatrix::solve(Simd *x) const
  {
    const auto eliminate = [&](const std::size_t i, const std::size_t e) {
      for (std::size_t q = 0; q < length; ++q)
        x[i * length + q] -=
          factors[e * length + q] * x[columns[e] * length + q];
    };
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      for (std::size_t e = first[i]; e < diagonal[i]; ++e)
        eliminate(i, e);
    for (std::size_t i = diagonal.size(); i-- > 0;)
      {
        for (std::size_t e = diagonal[i] + 1; e < first[i + 1]; ++e)
          eliminate(i, e);
        for (std::size_t q = 0; q < length; ++q)
          x[i * length + q] *= factors[diagonal[i] * length + q];
      }
  }
} // namespace Mimetic
