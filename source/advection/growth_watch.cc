#include "growth_watch.h"

#include <cmath>

#include "advection/products/boundary_data.h"
#include "base/ranks.h"
#include "base/text.h"
#include "forms/range.h"

namespace Mimetic
{
  GrowthWatch::GrowthWatch(const Coefficients &step, const Problem &problem)
    : step(step)
    , problem(problem)
    , volume(step.cells.sub_cell_volumes->l1_norm())
  {}

  double
  GrowthWatch::advance(const double bound) const
  {
    const Range  convergence = step.flow.mean.range(&FlowShape::convergence);
    const double growth_rate =
      problem.form == Form::density ? convergence.max : -convergence.min;

    double entering = 0;
    if (step.cells.complex.has_boundary && has_inflow(problem))
      {
        const double rate = step.boundary.entering_rate;
        const double value =
          std::max(largest_value(step.boundary.entered_values), 0.);
        entering = over_ranks(MPI_SUM,
                              step.step_size * rate * value * value,
                              step.cells.complex.communicator);
      }
    const double grown =
      std::exp(step.step_size * growth_rate / 2) *
        std::hypot(bound, std::sqrt(entering)) +
      step.step_size * step.source.mean.norm(&SourceShape::norm);
    return std::fmin(grown, 1e300);
  }

  double
  GrowthWatch::advance_l1(const double bound) const
  {
    double rate = std::sqrt(volume) * step.source.mean.norm(&SourceShape::norm);
    if (step.cells.complex.has_boundary && has_inflow(problem))
      rate +=
        over_ranks(MPI_SUM,
                   step.boundary.entering_rate *
                     std::max(largest_value(step.boundary.entered_values), 0.),
                   step.cells.complex.communicator);
    return bound + step.step_size * rate;
  }

  std::optional<std::string>
  GrowthWatch::fault_of_velocity() const
  {
    const CellBatches &cells   = step.cells;
    const CellComplex &complex = cells.complex;
    if (step.flow.mean.parts.empty())
      return std::nullopt;
    FlowMixer velocity(cells);
    velocity.set(step.flow.mean);

    // Less than this is the error of the mesh, as at the kinks of a surface.
    double largest = 0.01 * velocity.mixture.norm(&FlowShape::largest_flux);
    std::optional<BoundaryFace> worst;
    bool                        is_wall = false;
    const auto look_at = [&](const BoundaryFace &face, const bool on_wall) {
      const TracePlace place  = cells.exchange.place(face.cell, face.face);
      const Simd      *behind = velocity.behind_jumps(face.cell / simd_width);
      for (unsigned int q = 0; q < cells.face_size && (on_wall || behind); ++q)
        if (const double defect = std::abs(
              velocity.on_face(place, q) +
              (on_wall ? 0 :
                         behind[face.face * cells.face_size + q][place.lane]));
            defect > largest)
          std::tie(largest, worst, is_wall) = std::tuple(defect, face, on_wall);
    };
    for (const FaceLink &link : complex.face_links)
      look_at({link.cell, link.face, 0}, false);
    for (const BoundaryFace &face : complex.boundary_faces)
      if (problem.walls.count(face.id) > 0 && problem.form == Form::density)
        look_at(face, true);

    std::string text;
    if (worst)
      {
        CellGeometry centre = face_geometries(complex, {0.5})[worst->face];
        centre.reinit(worst->cell);
        std::vector<std::string> coordinates(complex.spacedim);
        for (unsigned int a = 0; a < complex.spacedim; ++a)
          coordinates[a] = format_number(centre.points[0][a], 4);
        const std::string place = "(" + join(coordinates, ", ") + ")";
        text =
          is_wall ?
            "The velocity runs into the wall at " + place +
              ", where mass piles up. Make it tangential there, open the "
              "boundary, or use the solenoidal projection." :
            "The velocity jumps across the face at " + place +
              ", where mass piles up. If that is a periodic seam, make the "
              "velocity periodic, or the mesh not.";
      }
    // The worst of all ranks.
    const auto sizes =
      dealii::Utilities::MPI::all_gather(complex.communicator, largest);
    text = dealii::Utilities::MPI::broadcast(complex.communicator,
                                             text,
                                             std::max_element(sizes.begin(),
                                                              sizes.end()) -
                                               sizes.begin());
    return text.empty() ? std::nullopt : std::optional(text);
  }
} // namespace Mimetic
