#include "growth_watch.h"

#include <mimetic/forms/indicator.h>

#include <cmath>

#include "advection/products/boundary_data.h"
#include "base/ranks.h"
#include "base/text.h"
#include "basis/quadrature.h"
#include "forms/range.h"
#include "forms/shared_volumes.h"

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

    // Inflow data pin some values of such a face amid others that are free.
    const bool seeks_turning_face =
      over_ranks(MPI_MAX, worst ? 1 : 0, complex.communicator) == 0;
    if (seeks_turning_face && problem.form == Form::scalar)
      {
        largest *= 1e-8;
        for (const BoundaryFace &face : complex.boundary_faces)
          {
            const TracePlace place = cells.exchange.place(face.cell, face.face);
            double           least = 0, most = 0;
            for (unsigned int q = 0; q < cells.face_size; ++q)
              {
                least = std::min(least, velocity.on_face(place, q));
                most  = std::max(most, velocity.on_face(place, q));
              }
            if (problem.walls.count(face.id) == 0 &&
                std::min(-least, most) > largest)
              std::tie(largest, worst) =
                std::pair(std::min(-least, most), face);
          }
      }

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
          seeks_turning_face ?
            "The flow both enters and leaves through the boundary face at " +
              place +
              ", which can make a scalar grow. If the flow should be "
              "tangential there, declare a wall. "
              "Else let the inflow end at a vertex, refine the mesh, or "
              "transport a density." :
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

  bool
  RoughGrowthWatch::applies(const Problem &problem, const Scheme &scheme)
  {
    return problem.form != Form::density && scheme.product == Product::upwind &&
           !problem.source && problem.terms.empty() &&
           !has_inflow(problem, true);
  }

  RoughGrowthWatch::RoughGrowthWatch(const CellComplex &complex,
                                     const Problem     &problem)
    : complex(complex)
    , problem(problem)
  {}

  std::optional<std::string>
  RoughGrowthWatch::look(const double   time,
                         const Cochain &form,
                         const double   norm)
  {
    constexpr double much_growth = 10, rough = 0.05;
    // In 1D the derivative of a scalar is a density, so neither grows.
    if (complex.dim == 1)
      return std::nullopt;
    if (!trusted_norm)
      {
        trusted_norm = norm;
        // The inflow may fill the domain.
        if (complex.has_boundary && has_inflow(problem))
          {
            double inflow = 0;
            collectively(complex.communicator, [&] {
              inflow = largest_inflow(complex,
                                      problem,
                                      gauss(complex.degree + 1).points,
                                      time);
            });
            *trusted_norm += over_ranks(MPI_MAX, inflow, complex.communicator) *
                             std::sqrt(shared_volumes(complex)->l1_norm());
          }
      }
    if (!(norm > much_growth * *trusted_norm))
      return std::nullopt;

    double share = 0;
    for (const double of_cell : roughness(complex, problem.form, form).cells)
      share = std::max(share, of_cell);
    share = over_ranks(MPI_MAX, share, complex.communicator);
    const double growth =
      norm / std::exchange(*trusted_norm, share < rough ? norm : HUGE_VAL);
    if (share < rough)
      return std::nullopt;
    return "At t = " + format_number(time, 6) + " the field has grown " +
           format_number(growth, 3) +
           " times, and the mesh does not resolve it: the highest modes of a "
           "cell are " +
           format_number(100 * share, 2) +
           "% of its largest value. The upwind product can cause such growth "
           "where few cells span an eddy. "
           "Refine the mesh or raise the degree, and see whether the growth "
           "stays the same.";
  }
} // namespace Mimetic
