#include "pointwise_matrix.h"

#include <algorithm>

namespace Mimetic
{
  namespace
  {
    /**
     * Markowitz's order: next comes the unknown whose row and column make the
     * fewest products. A radical that meets all species thus comes last.
     */
    std::vector<unsigned int>
    elimination_order(std::vector<std::set<unsigned int>> rows)
    {
      std::vector<std::set<unsigned int>> columns(rows.size());
      std::vector<unsigned int>           order(rows.size());
      for (unsigned int i = 0; i < rows.size(); ++i)
        {
          order[i] = i;
          rows[i].erase(i);
          for (const unsigned int j : rows[i])
            columns[j].insert(i);
        }
      const auto is_cheaper = [&](const unsigned int a, const unsigned int b) {
        return std::pair(rows[a].size() * columns[a].size(), a) <
               std::pair(rows[b].size() * columns[b].size(), b);
      };
      for (auto next = order.begin(); next != order.end(); ++next)
        {
          std::iter_swap(next, std::min_element(next, order.end(), is_cheaper));
          const unsigned int k = *next;
          for (const unsigned int j : rows[k])
            columns[j].erase(k);
          for (const unsigned int i : columns[k])
            {
              rows[i].erase(k);
              for (const unsigned int j : rows[k])
                if (j != i && rows[i].insert(j).second)
                  columns[j].insert(i);
            }
        }
      return order;
    }
  } // namespace

  PointwiseMatrix::PointwiseMatrix(
    const std::vector<std::set<unsigned int>> &pattern,
    const std::size_t                          length)
    : length(length)
    , order(elimination_order(pattern))
    , places(pattern.size())
    , place_of_column(pattern.size())
  {
    for (unsigned int i = 0; i < order.size(); ++i)
      places[order[i]] = i;
    std::vector<std::set<unsigned int>> rows(pattern.size());
    for (unsigned int i = 0; i < pattern.size(); ++i)
      {
        // Eliminating column k brings in the rest of row k.
        std::set<unsigned int> &row = rows[i];
        for (const unsigned int column : pattern[order[i]])
          row.insert(places[column]);
        row.insert(i);
        for (auto k = row.begin(); *k < i; ++k)
          row.insert(rows[*k].upper_bound(*k), rows[*k].end());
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
    const unsigned int *all = columns.data(), i = places[row];
    return &values[length * (std::lower_bound(all + first[i],
                                              all + first[i + 1],
                                              places[column]) -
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
        x[order[i] * length + q] -=
          factors[e * length + q] * x[order[columns[e]] * length + q];
    };
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      for (std::size_t e = first[i]; e < diagonal[i]; ++e)
        eliminate(i, e);
    for (std::size_t i = diagonal.size(); i-- > 0;)
      {
        for (std::size_t e = diagonal[i] + 1; e < first[i + 1]; ++e)
          eliminate(i, e);
        for (std::size_t q = 0; q < length; ++q)
          x[order[i] * length + q] *= factors[diagonal[i] * length + q];
      }
  }
} // namespace Mimetic
