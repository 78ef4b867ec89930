#pragma once

#include <functional>
#include <vector>

#include "base/field_structure.h"
#include "basis/quadrature.h"
#include "patch_geometry.h"

namespace Mimetic
{
  /// A field of one component to integrate.
  struct Integrand
  {
    const Field *field;
    /// A first estimate of the integral of its size over the mesh, or zero.
    double mass = 0;
  };

  /// Whether a field with levels may be sharp among these @p points, at least
  /// six along each side of a cell or face of this @p degree.
  bool
  may_be_sharp(const Field                 &field,
               const std::vector<Position> &points,
               double                       time,
               unsigned int                 degree);

  /**
   * Divides patches of a cell, in the directions that need it, until a Gauss
   * rule resolves some fields with levels on each. All weights are positive.
   * Each level has its own share of work, so a long edge starves no small spot.
   */
  class Halving
  {
  public:
    /// Takes a final patch, and there the integrals of the fields and then of
    /// one, all with the weights of the #geometry.
    using Accept = std::function<void(const Patch &, const double *)>;

    explicit Halving(const CellComplex &complex);

    /**
     * Once an edge is found and nearly straight, further halves only polish the
     * result. It then gets about @p polish more patches.
     */
    void
    divide(const std::vector<Integrand> &integrands,
           double                        time,
           std::vector<Patch>            patches,
           double                        polish,
           const Accept                 &accept);

    const Rule rule;
    /// It has to be on the cell.
    PatchGeometry geometry;

  private:
    /// What one level, or the values of one field, ask of a patch.
    struct Demand
    {
      std::size_t patch, cause;
      /// The set of directions to divide it in.
      unsigned int directions;
      bool         is_polish;
      /// The share of its size at which to do so.
      double cut = 0.5;
    };

    /**
     * Adds the demands of a field on the patch that the #geometry is at, and
     * returns its integral. Errors below @p negligible call for no halves.
     */
    double
    examine(const Field &field,
            double       time,
            double       measure,
            double       negligible,
            Demand       first);

    /// Adds the demand of level @p c, if any. Returns whether it changes sign.
    bool
    examine_level(const FieldStructure &structure,
                  unsigned int          c,
                  Demand                demand);

    const Matrix        tail;
    std::vector<double> unit_weights, values, levels, row;
    std::vector<Demand> demands;
  };
} // namespace Mimetic
