#pragma once

#include <mimetic/base/field.h>
#include <mimetic/basis/matrix.h>

#include "forms/cell_loop.h"

namespace Mimetic
{
  /// The coefficients of a matrix on each cell, for one diffusivity.
  struct MetricWeights : CellValues
  {
    using CellValues::CellValues;

    /// On any rank.
    double largest_diffusivity = 1;
  };

  /**
   * The components of @p kappa at each point of the cells of a batch. All cells
   * have their @p points in a row. A negative value is an InputError.
   */
  std::vector<Simd>
  diffusivity_on_batch(const CellComplex           &complex,
                       const Field                 &kappa,
                       const std::vector<Position> &points,
                       unsigned int                 batch,
                       double                       time);

  /**
   * The L2 product of k-forms on each cell alone, or its inverse, for forms
   * that are given by their Moments. It may be weighted by a diffusivity.
   *
   * A polynomial of degree p+1 is its values at the p+1 Gauss points and its
   * highest Legendre mode, which vanishes there. In that basis the product is
   * diagonal on a box. On other cells the components are coupled at each Gauss
   * point, and the highest modes take the mean metric of their line. So the
   * product is positive, has the order p+1, and is inverted point by point.
   */
  class CellMetric
  {
  public:
    enum class Kind
    {
      mass,
      inverse_mass
    };

    /// The @p vertical is that of Problem.
    CellMetric(const CellComplex &complex,
               unsigned int       k,
               Kind               kind,
               Field              vertical);

    /**
     * Shows @p visit, for each batch, the symmetric matrices at the Gauss
     * points, by entry and point. They are times @p kappa, which may be absent.
     * Of two components, a form that is no vector takes the first. Returns the
     * largest diffusivity on this rank. Collective.
     */
    double
    visit_tensors(const Field                                           &kappa,
                  double                                                 time,
                  const std::function<void(unsigned int, const Simd *)> &visit);

    /// The coefficients of the matrix with those. Collective.
    MetricWeights
    weights(const Field &kappa, double time);

    /// The matrix of a batch times @p in, which may be @p out.
    void
    apply(const CellValues &weights,
          unsigned int      batch,
          const Simd       *in,
          Simd             *out) const;

    const Lattice lattice;

  private:
    /// The Gauss points of all cells, and for each component of a diffusivity
    /// the symmetric matrices there.
    struct Samples
    {
      std::vector<Position>   points;
      std::vector<CellValues> matrices;
    };

    Samples
    sample(unsigned int n_parts) const;

    /// Writes the weights of a batch, from its pointwise @p matrices.
    void
    weigh(const Simd *matrices, Simd *weights) const;

    const CellComplex &complex;
    const Kind         kind;
    const Field        vertical;
    const unsigned int n_points, n_components;
    /// In a Lagrange direction: into the diagonal basis, and back; and from the
    /// Gauss points to themselves and their mean.
    Matrix forth, back, with_mean;
    /// The diagonal on the unit cell, or its inverse; and that at the points.
    std::vector<double> unit_diagonal, point_weights;
    /// For each component, the places of its Gauss points.
    std::vector<std::vector<unsigned int>> places;
    /// Kept for a diffusivity that changes.
    Samples                   samples;
    mutable std::vector<Simd> values, products;
  };
} // namespace Mimetic
