#include "row_field.h"

#include <cmath>

#ifdef __AVX__
#include <immintrin.h>
#endif

namespace Mimetic
{
  void
  square_roots(const double *in, const std::size_t n, double *out)
  {
    std::size_t i = 0;
#ifdef __AVX__
    for (; i + 4 <= n; i += 4)
      _mm256_storeu_pd(out + i, _mm256_sqrt_pd(_mm256_loadu_pd(in + i)));
#endif
    for (; i < n; ++i)
      out[i] = std::sqrt(in[i]);
  }

  void
  RowField::operator()(const Position   *points,
                       const std::size_t n_points,
                       const double      time,
                       double           *values) const
  {
    constexpr std::size_t            chunk = 256;
    thread_local std::vector<double> storage;
    double *const in  = at_least(storage, (3 + n_components) * chunk);
    double *const out = in + 3 * chunk;
    for (std::size_t first = 0; first < n_points; first += chunk)
      {
        const std::size_t n      = std::min(chunk, n_points - first);
        const std::size_t length = row_length(n);
        for (unsigned int i = 0; i < 3; ++i)
          {
            for (std::size_t q = 0; q < n; ++q)
              in[i * length + q] = points[first + q][i];
            pad_row(in + i * length, n);
          }
        whole(in, n, time, out);
        for (unsigned int c = 0; c < n_components; ++c)
          for (std::size_t q = 0; q < n; ++q)
            values[(first + q) * n_components + c] = out[c * length + q];
      }
  }

  RowField
  in_rows(const Field &field)
  {
    if (const auto *const rows = field.evaluate.target<RowField>())
      return *rows;

    const RowField::Map whole = [&field,
                                 points = std::vector<Position>(),
                                 values =
                                   std::vector<double>()](const double     *in,
                                                          const std::size_t n,
                                                          const double time,
                                                          double *out) mutable {
      const std::size_t length = row_length(n), width = field.n_components;
      at_least(points, n);
      for (std::size_t q = 0; q < n; ++q)
        points[q] = {in[q], in[length + q], in[2 * length + q]};
      field.evaluate(points.data(), n, time, at_least(values, n * width));
      for (std::size_t c = 0; c < width; ++c)
        for (std::size_t q = 0; q < n; ++q)
          out[c * length + q] = values[q * width + c];
    };
    const auto copy =
      [](const double *in, const std::size_t n, double, double *out) {
        std::copy_n(in, 3 * row_length(n), out);
      };
    return {field.n_components, whole, 3, copy, whole};
  }
} // namespace Mimetic
