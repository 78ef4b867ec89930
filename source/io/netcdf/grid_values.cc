#include "grid_values.h"

#include <algorithm>
#include <cmath>
#include <complex>

namespace Mimetic
{
  namespace
  {
    /// A gap of up to this many spacings at a seam or a pole is interpolated.
    constexpr double bridged_spacings = 1.5;

    /// Coordinates are often stored in single precision.
    constexpr double coordinate_tolerance = 2e-7;

    /// Calls @p visit with the index of each neighbor of a grid point.
    template <typename Visit>
    void
    for_grid_neighbors(const std::array<GridAxis, 3> &axes,
                       const std::size_t              index,
                       const Visit                   &visit)
    {
      std::size_t stride = 1;
      for (const GridAxis &axis : axes)
        {
          const std::size_t n = axis.points.size(), i = index / stride % n;
          if (i > 0 || axis.is_closed())
            visit(index - i * stride + (i + n - 1) % n * stride);
          if (i + 1 < n || axis.is_closed())
            visit(index - i * stride + (i + 1) % n * stride);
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

  bool
  GridAxis::is_closed() const
  {
    const std::size_t n = points.size();
    return period > 0 && n > 1 &&
           points[0] + period - points[n - 1] <=
             bridged_spacings *
               std::max(points[1] - points[0], points[n - 1] - points[n - 2]);
  }

  GridAxis::Place
  GridAxis::locate(double coordinate) const
  {
    const std::size_t last  = points.size() - 1;
    const double      first = points[0];
    if (period > 0 && (coordinate < first || coordinate > points[last]))
      coordinate -= period * std::floor((coordinate - first) / period);

    if (coordinate >= first && coordinate < points[last])
      {
        // Most axes are evenly spaced, and need no search.
        std::size_t i =
          1 + static_cast<std::size_t>((coordinate - first) /
                                       (points[last] - first) * last);
        if (i > last || coordinate < points[i - 1] || coordinate >= points[i])
          i = std::upper_bound(points.begin(), points.end(), coordinate) -
              points.begin();
        return {{i - 1, i},
                (coordinate - points[i - 1]) / (points[i] - points[i - 1]),
                true};
      }

    const double past_last    = std::abs(coordinate - points[last]);
    const double before_first = std::min(std::abs(first - coordinate),
                                         std::abs(first + period - coordinate));
    if (is_closed() && coordinate > points[last])
      return {{last, 0}, past_last / (past_last + before_first), true};

    const std::size_t nearest = past_last < before_first ? last : 0;
    return {{nearest, nearest},
            0,
            std::min(past_last, before_first) <=
              coordinate_tolerance *
                std::max(std::abs(first), std::abs(points[last]))};
  }

  bool
  GridValues::is_all_missing() const
  {
    return std::all_of(values.begin(), values.end(), [](const double value) {
      return std::isnan(value);
    });
  }

  void
  GridValues::fill_from_neighbors()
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
        for_grid_neighbors(axes, i, [&](const std::size_t j) {
          if (!std::isnan(values[j]))
            reach(i);
        });

    while (!layer.empty())
      {
        std::vector<std::pair<std::size_t, double>> means;
        means.reserve(layer.size());
        for (const std::size_t i : layer)
          {
            double sum = 0, n = 0;
            for_grid_neighbors(axes, i, [&](const std::size_t j) {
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
            for_grid_neighbors(axes, i, reach);
          }
      }
  }

  void
  GridValues::add_pole_rows(const bool is_vector_component)
  {
    if (!axes[0].is_closed())
      return;
    std::vector<double> &latitudes = axes[1].points;
    const std::size_t    row_size  = axes[0].points.size();
    for (const bool north : {false, true})
      {
        const std::size_t row  = north ? latitudes.size() - 1 : 0;
        const double      pole = north ? 90 : -90;
        const double      gap =
          north ? pole - latitudes[row] : latitudes[row] - pole;
        const double spacing =
          std::abs(latitudes[row] - latitudes[north ? row - 1 : 1]);
        if (gap <= 0 || gap > bridged_spacings * spacing)
          continue;
        const std::vector<double> added = pole_row(axes[0].points,
                                                   &values[row * row_size],
                                                   is_vector_component ? 1 : 0);
        values.insert(north ? values.end() : values.begin(),
                      added.begin(),
                      added.end());
        latitudes.insert(north ? latitudes.end() : latitudes.begin(), pole);
      }
  }

  Position
  GridValues::position(std::size_t index) const
  {
    Position result{};
    for (unsigned int a = 0; a < 3; ++a)
      {
        result[a] = axes[a].points[index % axes[a].points.size()];
        index /= axes[a].points.size();
      }
    return result;
  }
} // namespace Mimetic
