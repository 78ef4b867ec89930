#pragma once

#include <mimetic/basis/matrix.h>

#include <vector>

#include "weighted_sum.h"

/**
 * @file
 * The transport of a density u on a batch of cells, collocated at n Gauss
 * points in each direction. Along each line of points, in split form,
 *
 *   M u_t = ½ (Dᵀ P - P D) u - ½ w (div F) u - Σ_ends l (flux - ½ G u),
 *
 * where D differentiates, l extrapolates to an end, P is the velocity's flux F
 * times the weights w, and G is the outward F times the weights of the face.
 */
namespace Mimetic
{
  /// The first of @p n points on a @p line whose points lie @p stride apart.
  constexpr unsigned int
  line_start(const unsigned int line,
             const unsigned int stride,
             const unsigned int n)
  {
    return line % stride + line / stride * stride * n;
  }

  /// What a pass does with the term T = scale M⁻¹ (right-hand side).
  enum class TermUse
  {
    keep,       ///< Stores T and its traces.
    accumulate, ///< The same, adds to the sum, and measures T.
    finish,     ///< Adds to the sum, and stores the traces of the sum.
    /// T joins α times the stored term, β times that joins u, which is the sum,
    /// and the traces are the sum's: a stage of a low-storage method.
    carry,
    compare ///< Stores T without traces, and measures it less the sum.
  };

  /// The coefficients of a pass. The sum grows by α u + β T.
  struct TermWeights
  {
    TermUse use   = TermUse::keep;
    double  scale = 1;
    double  alpha = 0;
    double  beta  = 0;
    /// Prefetching pays only if the arrays come from main memory.
    bool prefetches = false;
  };

  /**
   * P as a weighted sum of stored shapes, by direction, line, and point on the
   * line. A single shape has the weight one.
   */
  struct LineVelocity
  {
    const WeightedArray *shapes;
    unsigned int         n_shapes;
    /// Where this part begins in each shape.
    std::size_t first;

    LineVelocity
    operator+(const std::size_t offset) const
    {
      return {shapes, n_shapes, first + offset};
    }
  };

  /// The arrays of one batch. Points are ordered with x running fastest.
  struct DensityBatch
  {
    const Simd  *u;               ///< The input. It may be #term.
    LineVelocity velocity;        ///< P.
    const Simd  *inverse_mass;    ///< M⁻¹.
    const Simd  *divergence_term; ///< -½ w div F, or null.
    const Simd  *source;          ///< Joins the right-hand side, or null.
    double       source_factor;   ///< Its factor.
    const Simd  *face_terms;      ///< flux - ½ G u, by face and point.
    Simd        *term;            ///< T.
    Simd        *sum;             ///< The sum.
    Simd        *traces;          ///< The new traces, by face and point.
    Simd        *scratch;         ///< Room for n^dim + n numbers.
    Simd        *square;          ///< Sums the squares that are measured.
  };

  /// Whether a pass stores the traces of the sum, and not those of T.
  constexpr bool
  traces_the_sum(const TermUse use)
  {
    return use == TermUse::finish || use == TermUse::carry;
  }

  /// The array of the @p batch whose traces a pass stores, or null.
  inline const Simd *
  traced_array(const DensityBatch &batch, const TermUse use)
  {
    return use == TermUse::compare ? nullptr :
           traces_the_sum(use)     ? batch.sum :
                                     batch.term;
  }

  /// The cell kernel for one dimension and number of points.
  class DensityKernel
  {
  public:
    /// The largest n for which the loops are unrolled.
    static constexpr unsigned int
    max_unrolled(const unsigned int dim)
    {
      return dim == 3 ? 13 : 17;
    }

    DensityKernel(unsigned int dim, unsigned int n);

    /// One pass over a batch.
    void
    apply(const DensityBatch &batch, const TermWeights &weights) const
    {
      if (functions.apply != nullptr)
        functions.apply(table.data(), batch, weights);
      else
        apply_rolled(batch, weights);
    }

    /// Extrapolates @p u to all faces.
    void
    extrapolate(const Simd *u, Simd *traces) const;

    /// The instances of the templates. They take the table first.
    struct Functions
    {
      void (*apply)(const double *, const DensityBatch &, const TermWeights &);
      void (*extrapolate)(const double *, const Simd *, Simd *);
    };

  private:
    /// The same formula for any n, at the highest degrees.
    void
    apply_rolled(const DensityBatch &batch, const TermWeights &weights) const;

    unsigned int dim, n;
    /// D, its transpose, and l for both ends.
    Matrix    derivative, transposed, ends;
    Functions functions{};
    /**
     * Rows of (n+1)/2 pairs, an even and an odd part: first l at the lower
     * end, then the upper half of ½ D.
     */
    std::vector<double> table;
  };
} // namespace Mimetic
