#include "growth_watch.h"

#include <deal.II/base/mpi.h>

#include <mimetic/forms/indicator.h>

#include <cmath>
#include <utility>

#include "advection/products/boundary_data.h"
#include "advection/products/product_traits.h"
#include "base/ranks.h"
#include "base/text.h"
#include "forms/range.h"
#include "past_steps.h"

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
    const bool is_ratio = problem.tracer_kind == TracerKind::mixing_ratio;
    data.push_back({complex.has_boundary && has_inflow(problem),
                    bool(problem.diffusivity),
                    problem.terms.empty()});
    for (unsigned int k = 0; k < problem.tracers.size(); ++k)
      {
        const Problem own = problem_of_tracer(problem, k);
        const bool    reacts =
          std::any_of(problem.reactions.begin(),
                      problem.reactions.end(),
                      [&](const Reaction &reaction) {
                        return std::count(reaction.changed.begin(),
                                          reaction.changed.end(),
                                          k) > 0;
                      });
        // The mass of a mixing ratio diffuses toward that of its carrier.
        data.push_back({complex.has_boundary && has_inflow(own),
                        bool(own.diffusivity),
                        !reacts &&
                          !(own.source && step.source_of(1 + k).on_sub_cells) &&
                          !(is_ratio && (own.diffusivity || problem.source))});
      }
    entered.resize(data.size() + 1);
    largest_entered.resize(data.size());
    for (const BoundaryFace &face : complex.boundary_faces)
      if (problem.walls.count(face.id) > 0)
        wall_faces.push_back(step.cells.exchange.place(face.cell, face.face));
  }

  bool
  GrowthWatch::covers(const unsigned int field) const
  {
    return data[field].is_covered;
  }

  double
  GrowthWatch::entered_value(const unsigned int field) const
  {
    const double value =
      std::max(largest_value(step.boundary_of(field).entered_values), 0.);
    return field > 0 && problem.tracer_kind == TracerKind::mixing_ratio ?
             value * entered_value(0) :
             value;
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
  GrowthWatch::sum_inflow()
  {
    const auto any = [&](const bool Data::*flag) {
      return std::any_of(data.begin(), data.end(), [=](const Data &field) {
        return field.has_inflow && field.*flag;
      });
    };
    if (!any(&Data::has_inflow))
      return;
    const MPI_Comm communicator = step.cells.complex.communicator;
    for (unsigned int field = 0; field < data.size(); ++field)
      {
        largest_entered[field] = entered_value(field);
        entered[field]         = step.step_size *
                         step.boundary_of(field).entering_rate *
                         std::pow(largest_entered[field], 2);
      }
    entered.back() =
      step.step_size * step.boundary.entering_rate * largest_entered[0];
    dealii::Utilities::MPI::sum(entered, communicator, entered);
    if (any(&Data::diffuses))
      MPI_Allreduce(MPI_IN_PLACE,
                    largest_entered.data(),
                    int(data.size()),
                    MPI_DOUBLE,
                    MPI_MAX,
                    communicator);
  }

  double
  GrowthWatch::advance(const unsigned int field, double bound) const
  {
    const Range  convergence = step.flow.mean.range(&FlowShape::convergence);
    const double growth_rate =
      problem.form == Form::density ? convergence.max : -convergence.min;

    bound = std::hypot(bound, std::sqrt(entered[field]));
    if (data[field].has_inflow && data[field].diffuses)
      bound = std::max(bound, 2 * std::sqrt(volume) * largest_entered[field]);
    const double grown = std::exp(step.step_size * growth_rate / 2) *
                         (bound + step.step_size * source_norm(field));
    return grown > 0 ? std::fmin(grown, 1e300) : 0;
  }

  double
  GrowthWatch::advance_l1(const double bound) const
  {
    // Diffusion feeds a converging flow without end.
    if (data[0].has_inflow && data[0].diffuses)
      return 1e300;
    return bound + entered.back() +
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

  bool
  RoughGrowthWatch::applies(const Problem &problem, const Scheme &scheme)
  {
    return (problem.form == Form::flux || problem.form == Form::circulation) &&
           traits_of(scheme).is_stable && !problem.source &&
           problem.terms.empty() && !has_inflow(problem, true);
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
      trusted_norm = norm + norm_of_inflow(complex, problem, time);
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
           "% of its largest value. The scheme itself can cause such growth "
           "where few cells span an eddy. "
           "Refine the mesh or raise the degree, and see whether the growth "
           "stays the same.";
  }
} // namespace Mimetic
