#pragma once

#include <array>
#include <vector>

#include "simd.h"

namespace Mimetic
{
  /**
   * The one-dimensional steps of FormKernel, on all lines of a tensor.
   *
   * The *points* of a line are its two ends with the p+1 Gauss points between.
   * The Moments of a polynomial of degree p are its values at those Gauss
   * points. For degree p+1 they are the ends, and p values between them.
   *
   * Each matrix is symmetric or antisymmetric under the reversal of a line, so
   * it acts on the even and the odd part apart, at half the cost.
   */
  class LineSweeps
  {
  public:
    /// The lines of two tensors in one direction.
    struct Lines
    {
      /// The first entry of each line, in the input and in the output.
      std::vector<std::array<unsigned int, 2>> starts;
      unsigned int                             in_stride, out_stride;
    };

    /// A term of a sum of pointwise products.
    struct Product
    {
      const Simd *first, *second;
      bool        is_negative;
    };

    explicit LineSweeps(unsigned int p);

    /**
     * From the moments of degree p+1 to the points. Meanwhile the memory from
     * @p ahead on is prefetched, and that pointer moves on.
     */
    void
    to_points(const Lines &lines,
              const Simd  *in,
              Simd        *out,
              const Simd *&ahead) const;

    /// Fills in the ends of lines of degree p, from their Gauss points. It
    /// prefetches too.
    void
    extend(const Lines &lines, Simd *values, const Simd *&ahead) const;

    /// From the points to the moments of degree p+1.
    void
    to_moments(const Lines &lines, const Simd *in, Simd *out) const;

    /// The same for a sum of products.
    void
    to_moments(const Lines                &lines,
               const std::vector<Product> &in,
               Simd                       *out) const;

    /// Writes or adds @p factor times the derivative, from moments to moments.
    void
    differentiate(const Lines &lines,
                  const Simd  *in,
                  double       factor,
                  Simd        *out,
                  bool         add) const;

    /**
     * Writes or adds the @p factors times the derivative of degree p+1, all at
     * the points and in one layout. It prefetches as to_points() does.
     */
    void
    multiply_slopes(const Lines &lines,
                    const Simd  *in,
                    const Simd  *factors,
                    Simd        *out,
                    bool         add,
                    const Simd *&ahead) const;

    /// The degrees up to this one have loops of fixed length.
    static constexpr unsigned int max_unrolled_degree = 11;

    /// A matrix, without the rows that merely copy an end.
    struct Table
    {
      /// For the upper half of the rows and each pair of columns, the factors
      /// of the even and the odd part.
      std::vector<Simd> entries;
      /// p+1, and room for the loops of higher degrees.
      int                       n;
      mutable std::vector<Simd> room;
    };

  private:
    /// The sweeps for one degree.
    struct Functions;

    const Functions &functions;
    Table            of_points, of_ends, of_moments, of_derivative, of_slopes;
  };
} // namespace Mimetic
