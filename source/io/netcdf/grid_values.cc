#include "grid_values.h"

#include <algorithm>
#include <cmath>
#include <complex>

namespace Mimetic
{
  namespace
  {
    /// Calls @p visit with the place of each neighbor of a value.
    template <typename Visit>
    void
    for_grid_neighbors(const GridValues &values,
                       const std::size_t place,
                       const Visit      &visit)
    {
      std::size_t stride = 1;
      for (unsigned int a = 0; a < 3; ++a)
        {
          const GridAxis   &axis = values.grid->axes[a];
          const std::size_t n = values.window[a].count, i = place / stride % n;
          const bool is_ring = n == axis.points.size() && axis.is_closed();
          if (i > 0 || is_ring)
            visit(place - i * stride + (i + n - 1) % n * stride);
          if (i + 1 < n || is_ring)
            visit(place - i * stride + (i + 1) % n * stride);
          stride *= n;
        }
    }

    std::vector<double>
    pole_row(const std::vector<double> &longitudes,
             const double              *row,
             const int                  harmonic)
    {
      const auto wave = [&](const std::size_t i) {
        return std::polar(1., harmonic * radians_per_degree * longitudes[i]);
      };
      const std::size_t    n         = longitudes.size();
      std::complex<double> amplitude = 0;
      for (std::size_t i = 0; i < n; ++i)
        {
          const std::size_t next = (i + 1) % n;
          const double      width =
            longitudes[next] - longitudes[i] + (next == 0 ? 360 : 0);
          amplitude +=
            width / 720 * (row[i] / wave(i) + row[next] / wave(next));
        }

      std::vector<double> result(n);
      for (std::size_t i = 0; i < n; ++i)
        result[i] = (1 + harmonic) * std::real(amplitude * wave(i));
      return result;
    }
  } // namespace

  Span
  Span::around(const GridAxis &axis, const std::vector<bool> &is_wanted)
  {
    // The longest run that is not wanted is left out.
    const std::size_t n = axis.points.size();
    const std::size_t first =
      std::find(is_wanted.begin(), is_wanted.end(), true) - is_wanted.begin();
    if (first == n)
      return {};
    const std::size_t end =
      is_wanted.rend() - std::find(is_wanted.rbegin(), is_wanted.rend(), true);
    Span best{first, end - first};
    for (std::size_t i = first + 1, before = first; i < end && axis.is_closed();
         ++i)
      if (is_wanted[i])
        {
          if (const std::size_t count = n + before + 1 - i; count < best.count)
            best = {i, count};
          before = i;
        }
    return best;
  }

  Span
  Span::widened(const GridAxis &axis,
                std::size_t     below,
                std::size_t     above) const
  {
    const std::size_t n = axis.points.size();
    if (!axis.is_closed())
      {
        below = std::min(below, first);
        above = std::min(above, n - first - count);
      }
    if (count + below + above >= n)
      return {0, n};
    return {(first + n - below) % n, count + below + above};
  }

  bool
  GridValues::has_gaps() const
  {
    return std::any_of(values.begin(), values.end(), [](const double value) {
      return std::isnan(value);
    });
  }

  bool
  GridValues::is_all_missing() const
  {
    return std::all_of(values.begin(), values.end(), [](const double value) {
      return std::isnan(value);
    });
  }

  void
  GridValues::fill_from_neighbors(std::size_t n_layers)
  {
    std::vector<bool>        is_reached(values.size());
    std::vector<std::size_t> layer;
    const auto               reach = [&](const std::size_t i) {
      if (std::isnan(values[i]) && !is_reached[i])
        {
          is_reached[i] = true;
          layer.push_back(i);
        }
    };
    for (std::size_t i = 0; i < values.size(); ++i)
      if (std::isnan(values[i]))
        for_grid_neighbors(*this, i, [&](const std::size_t j) {
          if (!std::isnan(values[j]))
            reach(i);
        });

    for (; !layer.empty() && n_layers > 0; --n_layers)
      {
        std::vector<std::pair<std::size_t, double>> means;
        means.reserve(layer.size());
        for (const std::size_t i : layer)
          {
            double sum = 0, n = 0;
            for_grid_neighbors(*this, i, [&](const std::size_t j) {
              if (!std::isnan(values[j]))
                {
                  sum += values[j];
                  ++n;
                }
            });
            means.emplace_back(i, sum / n);
          }
        layer.clear();
        for (const auto &[i, mean] : means)
          {
            values[i] = mean;
            for_grid_neighbors(*this, i, reach);
          }
      }
  }

  GridValues
  GridValues::cropped(const Window &part) const
  {
    GridValues result{grid, part, {}};
    result.values.reserve(part[0].count * part[1].count * part[2].count);
    const auto line = [&](const unsigned int a, const std::size_t i) {
      return (part[a].first + i) % grid->axes[a].points.size();
    };
    for (std::size_t k = 0; k < part[2].count; ++k)
      for (std::size_t j = 0; j < part[1].count; ++j)
        for (std::size_t i = 0; i < part[0].count; ++i)
          result.values.push_back(*find({line(0, i), line(1, j), line(2, k)}));
    return result;
  }

  void
  GridValues::set_pole_rows(const bool is_vector_component)
  {
    const std::size_t nx = window[0].count, ny = window[1].count;
    for (const bool north : {false, true})
      if (reaches_pole_row(*grid, window, north))
        for (std::size_t k = 0; k < window[2].count; ++k)
          {
            double *pole = &values[(k * ny + (north ? ny - 1 : 0)) * nx];
            const std::vector<double> row =
              pole_row(grid->axes[0].points,
                       north ? pole - nx : pole + nx,
                       is_vector_component ? 1 : 0);
            std::copy(row.begin(), row.end(), pole);
          }
  }

  bool
  reaches_pole_row(const DataGrid &grid, const Window &window, const bool north)
  {
    return grid.has_pole_row[north] &&
           (north ?
              window[1].first + window[1].count == grid.axes[1].points.size() :
              window[1].first == 0);
  }
} // namespace Mimetic
