#include "growth_watch.h"

#include <deal.II/base/mpi.h>

#include <cmath>
#include <utility>

#include "advection/products/boundary_data.h"
#include "base/ranks.h"
#include "base/text.h"
#include "forms/range.h"

namespace Mimetic
{
  GrowthWatch::GrowthWatch(const Coefficients &step,
                           const Problem      &problem,
                           const Integrator    integrator)
    : step(step)
    , problem(problem)
    , volume(step.cells.sub_cell_volumes->l1_norm())
    , sees_ends(integrator != Integrator::gauss)
  {
    const CellComplex &complex = step.cells.complex;
    for (unsigned int field = 0; field < step.n_fields(); ++field)
      {
        const Problem own =
          field == 0 ? problem : problem_of_tracer(problem, field - 1);
        flows_in.push_back(complex.has_boundary && has_inflow(own));
        diffuses_in.push_back(flows_in.back() && own.diffusivity);
      }
    for (const BoundaryFace &face : complex.boundary_faces)
      if (problem.walls.count(face.id) > 0)
        wall_faces.push_back(step.cells.exchange.place(face.cell, face.face));
  }

  bool
  GrowthWatch::covers(const unsigned int tracer) const
  {
    for (const Reaction &reaction : problem.reactions)
      if (std::count(reaction.changed.begin(), reaction.changed.end(), tracer) >
          0)
        return false;
    // The mass of a mixing ratio diffuses toward that of its carrier.
    const Problem own = problem_of_tracer(problem, tracer);
    return is_empty(own.fate) && problem.tracer_kind != TracerKind::scalar &&
           !(own.source && step.source_of(1 + tracer).on_sub_cells) &&
           !(problem.tracer_kind == TracerKind::mixing_ratio &&
             own.diffusivity);
  }

  double
  GrowthWatch::source_norm(const unsigned int field) const
  {
    const Source &source  = step.source_of(field);
    double        largest = source.mean.norm(&SourceShape::norm);
    if (sees_ends && !source.mean.parts.empty())
      for (const double time : {step.start, step.start + step.step_size})
        largest = std::max(largest, source.at(time).norm(&SourceShape::norm));
    return largest;
  }

  void
  GrowthWatch::advance(Transport::History &history)
  {
    note_defects(true);
    // For each field the largest |g|; and ∮ |v·n| g² over the step, and then
    // the form's ∮ |v·n g|.
    const unsigned int  n = flows_in.size();
    std::vector<double> largest(n), entered(n + 1);
    MPI_Comm            communicator = step.cells.complex.communicator;
    if (std::count(flows_in.begin(), flows_in.end(), true) > 0)
      {
        for (unsigned int field = 0; field < n; ++field)
          {
            const OpenBoundary &boundary = step.boundary_of(field);
            const bool          is_ratio =
              field > 0 && problem.tracer_kind == TracerKind::mixing_ratio;
            largest[field] =
              std::max(largest_value(boundary.entered_values), 0.) *
              (is_ratio ? largest[0] : 1);
            entered[field] = step.step_size * boundary.entering_rate *
                             std::pow(largest[field], 2);
          }
        entered[n] =
          step.step_size * step.boundary_of(0).entering_rate * largest[0];
        dealii::Utilities::MPI::sum(entered, communicator, entered);
      }
    if (std::count(diffuses_in.begin(), diffuses_in.end(), true) > 0)
      dealii::Utilities::MPI::max(largest, communicator, largest);

    const Range  convergence = step.flow.mean.range(&FlowShape::convergence);
    const double rate =
      problem.form == Form::density ? convergence.max : -convergence.min;
    const auto raise = [&](const unsigned int field, double &bound) {
      bound = std::hypot(bound, std::sqrt(entered[field]));
      if (diffuses_in[field])
        bound = std::max(bound, 2 * std::sqrt(volume) * largest[field]);
      bound = std::exp(step.step_size * rate / 2) *
              (bound + step.step_size * source_norm(field));
      bound = bound > 0 ? std::fmin(bound, unbounded) : 0;
    };
    raise(0, history.allowed_norm);
    // Settling gathers a field at a wall, and a given flux has no norm.
    const bool is_fed = !problem.fate.flux_by_boundary.empty();
    if (problem.fate.settling || is_fed)
      history.allowed_norm = unbounded;
    for (unsigned int field = 1; field < n; ++field)
      if (auto &bound = history.tracers[field - 1].allowed_norm)
        raise(field, *bound);
    // Diffusion feeds a converging flow without end.
    if (auto &bound = history.allowed_l1_norm)
      bound = diffuses_in[0] || is_fed ?
                unbounded :
                *bound + entered[n] +
                  step.step_size * std::sqrt(volume) * source_norm(0);
  }

  void
  GrowthWatch::note_defects(const bool only_new_shapes)
  {
    if (std::exchange(n_loads, step.flow.n_loads) == step.flow.n_loads &&
        only_new_shapes)
      return;
    const CellBatches &cells = step.cells;
    for (const auto &[shape, weight] : step.flow.mean.parts)
      {
        Simd   jump{};
        double leak = 0;
        for (std::size_t batch = 0; batch < shape->behind_jumps.size(); ++batch)
          for (std::size_t i = 0; i < shape->behind_jumps[batch].size(); ++i)
            jump =
              larger(jump,
                     magnitude(shape->behind_jumps[batch][i] +
                               shape->on_faces[batch * cells.faces_size + i]));
        for (const TracePlace &place : wall_faces)
          for (std::size_t q = 0; q < cells.face_size; ++q)
            leak = std::max(
              leak,
              std::abs(
                shape->on_faces[std::size_t(place.slot) * cells.face_size + q]
                               [place.lane]));
        if (weight != 0 && shape->largest_flux > 0)
          defect =
            std::max(defect,
                     std::max(leak, largest_lane(jump)) / shape->largest_flux);
      }
  }

  double
  GrowthWatch::largest_defect() const
  {
    return over_ranks(MPI_MAX, defect, step.cells.complex.communicator);
  }

  std::optional<std::string>
  GrowthWatch::jump_of_velocity() const
  {
    const CellBatches &cells   = step.cells;
    const CellComplex &complex = cells.complex;
    // The kinks of a surface make jumps too.
    if (step.flow.mean.parts.empty() || complex.spacedim > complex.dim)
      return std::nullopt;
    FlowMixer velocity(cells);
    velocity.set(step.flow.mean);

    double largest = 0.01 * velocity.mixture.norm(&FlowShape::largest_flux);
    const FaceLink *worst = nullptr;
    for (const FaceLink &link : complex.face_links)
      if (const Simd *behind = velocity.behind_jumps(link.cell / simd_width))
        {
          const TracePlace place = cells.exchange.place(link.cell, link.face);
          for (unsigned int q = 0; q < cells.face_size; ++q)
            if (const double jump =
                  std::abs(velocity.on_face(place, q) +
                           behind[link.face * cells.face_size + q][place.lane]);
                jump > largest)
              std::tie(largest, worst) = std::pair(jump, &link);
        }

    std::string text;
    if (worst != nullptr)
      {
        CellGeometry centre = face_geometries(complex, {0.5})[worst->face];
        centre.reinit(worst->cell);
        std::vector<std::string> coordinates(complex.spacedim);
        for (unsigned int a = 0; a < complex.spacedim; ++a)
          coordinates[a] = format_number(centre.points[0][a], 4);
        text = "The velocity jumps across the face at (" +
               join(coordinates, ", ") +
               "), where the field piles up. If that is a periodic seam, make "
               "the velocity periodic, or the mesh not.";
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
