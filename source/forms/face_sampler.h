#pragma once

#include <map>
#include <memory>
#include <vector>

#include "cell_reduction.h"
#include "halving.h"
#include "stored_shapes.h"

namespace Mimetic
{
  /// A field of one component on the grid of a composite rule on a face.
  struct FaceSamples
  {
    /// At each point, a value that the field takes near it.
    const std::vector<double> &
    bounded() const
    {
      return means.empty() ? values : means;
    }

    /**
     * For a smooth field, its values. For a sharp one, those of a polynomial on
     * each sub-face that has its integrals against any flux. They may swing.
     */
    std::vector<double> values;
    /// For a sharp field, at each point the mean over its sub-face.
    std::vector<double> means;
  };

  /// Samples inflow fields on the boundary, so that no mass of a density is
  /// missed between the points. Nothing communicates.
  class FaceSampler
  {
  public:
    /// The @p rule is a composite one.
    FaceSampler(const CellComplex  &complex,
                const IntervalRule &rule,
                Form                form);

    /**
     * A @p face has to come with the same @p field each time, which outlives
     * this object. The result holds until the next call for that face.
     */
    const FaceSamples &
    sample(const BoundaryFace &face, const Field &field, double time);

  private:
    struct Memory
    {
      StoredShapes<FaceSamples> shapes;
      std::vector<Position>     points;
      FaceSamples               latest;
    };

    void
    load(const BoundaryFace          &face,
         const std::vector<Position> &points,
         const Field                 &field,
         double                       time,
         FaceSamples                 &samples);

    void
    resolve(const BoundaryFace &face,
            const Field        &field,
            double              time,
            FaceSamples        &samples);

    const CellComplex &complex;
    const bool         is_density;
    /// The rule on one sub-face, and its weights in all directions.
    const Rule                inner;
    const std::vector<double> inner_weights;
    /// For each point of a face, its sub-face and its place in that.
    std::vector<std::pair<unsigned int, unsigned int>>      places;
    std::vector<CellGeometry>                               geometries;
    std::map<std::pair<unsigned int, unsigned int>, Memory> memories;
    std::unique_ptr<Halving>                                halving;
  };
} // namespace Mimetic
