#pragma once

#include <mimetic/base/field.h>

#include <algorithm>
#include <memory>
#include <vector>

/**
 * @file
 * Fields in the layout that SIMD needs: one row for each coordinate or
 * component, with one entry for each of n points.
 */
namespace Mimetic
{
  /// The distance between rows, which is a multiple of any SIMD width.
  constexpr std::size_t
  row_length(const std::size_t n)
  {
    return (n + 7) / 8 * 8;
  }

  /// Fills the end of a row with its last entry.
  inline void
  pad_row(double *row, const std::size_t n)
  {
    std::fill(row + n, row + row_length(n), row[n - 1]);
  }

  /// The storage of a work array, which grows to @p size and never shrinks.
  template <typename Number>
  Number *
  at_least(std::vector<Number> &buffer, const std::size_t size)
  {
    if (buffer.size() < size)
      buffer.resize(size);
    return buffer.data();
  }

  /// Square roots by SIMD, which the compiler avoids so that it can set errno.
  void
  square_roots(const double *in, std::size_t n, double *out);

  /**
   * A field f(x, t) = g(s(x), t) on rows. Whoever evaluates it often at the
   * same points can keep s. It also serves as a Field::Evaluate.
   */
  struct RowField
  {
    /// From padded rows for @p n points to other rows.
    using Map = std::function<
      void(const double *in, std::size_t n, double time, double *out)>;

    void
    operator()(const Position *points,
               std::size_t     n_points,
               double          time,
               double         *values) const;

    unsigned int n_components = 1;
    /// f, from the three coordinates. It may throw.
    Map whole;
    /// The number of rows of s.
    unsigned int n_steady = 3;
    /// s, which does not throw, and g. Where only f throws, g is not finite.
    Map steady_part = {}, unsteady_part = {};
    /// Each component alone, if that is cheaper than all of them.
    std::vector<RowField> components = {};
    /**
     * If f = Σ c_k(x, t) e_k(x) with fewer terms than components, the field of
     * the c_k, and the map from the coordinates to the e_k, one after another.
     */
    std::shared_ptr<const RowField> coefficients = {};
    Map                             basis        = {};
  };

  /// The RowField that the @p field holds, or else one that refers to it.
  RowField
  in_rows(const Field &field);
} // namespace Mimetic
