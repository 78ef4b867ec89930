#include "input_checks.h"

#include <mimetic/basis/tableau.h>
#include <mimetic/forms/norms.h>

#include <algorithm>

#include "advection/flow/coefficients.h"
#include "advection/limiter/limiter.h"
#include "advection/products/product_traits.h"
#include "base/collective.h"
#include "base/text.h"
#include "forms/cell_reduction.h"
#include "forms/layout.h"
#include "forms/shared_volumes.h"
#include "kernels/diffusion_kernel.h"

namespace Mimetic
{
  namespace
  {
    void
    check_tracers(const Problem &problem)
    {
      for (const Reaction &reaction : problem.reactions)
        for (const auto *list : {&reaction.changed, &reaction.read})
          if (reaction.changed.empty() || !reaction.evaluate ||
              std::any_of(list->begin(),
                          list->end(),
                          [&](const unsigned int i) {
                            return i >= problem.tracers.size();
                          }))
            throw InputError(
              "A reaction needs a function and a tracer to change, and may "
              "list only places among the " +
              std::to_string(problem.tracers.size()) + " tracers.");
      if (problem.tracers.empty())
        return;
      if (problem.form != Form::density)
        throw InputError(
          "Tracers are masses, so they need a density beside them.");
      if (problem.tracer_kind == TracerKind::mixing_ratio &&
          (problem.source || !problem.terms.empty()))
        throw InputError(
          "The density that carries mixing ratios can have no source or term, "
          "since "
          "nothing says what the new mass holds. Remove it, or make the "
          "tracers densities.");
    }

    void
    check_diffusion(const Problem &problem, const unsigned int degree)
    {
      if (!has_diffusion(problem))
        return;
      if (degree >= DiffusionKernel::most_points)
        throw InputError("Diffusion needs a polynomial degree below " +
                         std::to_string(DiffusionKernel::most_points) + ".");
      if (problem.reverse_at.value_or(0) > 0)
        throw InputError(
          "Diffusion cannot be undone by a reversal. Remove one of the two.");
      for (const unsigned int id : problem.fixed_boundaries)
        if (problem.walls.count(id) > 0)
          throw InputError(
            "Boundary " + std::to_string(id) +
            " is both fixed and a wall. Make it one of the two.");
      const bool has_vertical =
        problem.vertical && problem.vertical.n_components == 3;
      if (for_any_field(problem, [&](const Problem &field) {
            const unsigned int n = field.diffusivity.n_components;
            return field.diffusivity && n != 1 && !(n == 2 && has_vertical);
          }))
        throw InputError("A diffusivity has one component, or two if the "
                         "problem has a vertical of three.");
    }

    void
    check_fates(const CellComplex &complex,
                const Problem     &problem,
                const Scheme      &scheme)
    {
      const bool is_remap = scheme.integrator == Integrator::remap;
      if (!is_remap && !problem.added_velocities.empty())
        throw InputError("Added velocities need a model's own grid. On this "
                         "mesh, make them a part of the velocity.");
      if (!problem.tracers.empty() &&
          problem.tracer_kind == TracerKind::scalar &&
          !traits_of(scheme).is_stable)
        throw InputError(
          "Scalar tracers need the upwind or the central interior "
          "product. Choose one of them, or use mixing ratios.");
      if (has_fates(problem) && problem.form != Form::density)
        throw InputError("Only a density or a tracer can have a Fate.");
      if (!is_remap && problem.is_adjoint && !problem.tracers.empty() &&
          problem.tracer_kind == TracerKind::scalar)
        throw InputError("Scalar tracers have an adjoint only on a model's own "
                         "grid. Make them densities.");
      for (unsigned int field = 0; field <= problem.tracers.size() && !is_remap;
           ++field)
        {
          const Fate &fate = fate_of(problem, field);
          if (fate.settling &&
              (problem.vertical ? problem.vertical.n_components != complex.dim :
                                  complex.dim != complex.spacedim))
            throw InputError(
              "Nothing can settle on a surface, and a vertical needs "
              "as many components as the mesh has dimensions.");
          if (is_empty(fate) || !scheme.bounds)
            continue;
          if (const Bounds &own =
                field == 0 ? *scheme.bounds : problem.tracers[field - 1].bounds;
              own.upper || own.lower.value_or(0) != 0)
            throw InputError(
              "Settling, deposition and fluxes through the boundary keep "
              "no bound but zero. Remove the bounds of " +
              name_of_field(problem, field) + '.');
        }
      if (has_fates(problem) && !problem.tracers.empty() &&
          problem.tracer_kind == TracerKind::mixing_ratio)
        throw InputError(
          "A mixing ratio cannot part from its carrier, so neither can have a "
          "Fate. Make the tracers densities or scalars.");
    }
  } // namespace

  void
  check_input(const CellComplex &complex,
              const Problem     &problem,
              const Scheme      &scheme)
  {
    collectively(complex.communicator, [&] {
      if (!problem.velocity && !problem.velocity_of_state)
        throw InputError("The problem has no velocity. Give it one.");
      if (problem.velocity && problem.velocity_of_state)
        throw InputError("The problem has a velocity and a velocity of the "
                         "state. Keep one.");
      if (scheme.own_product && scheme.integrator == Integrator::gauss &&
          scheme.solver != Solver::matrix_free)
        throw InputError("An interior product of your own has no matrices. "
                         "Use the matrix-free solver, or auto.");
      if ((scheme.bounds || scheme.positivity != Positivity::off) &&
          problem.form != Form::density)
        throw InputError("The limiter bounds densities only. Turn it off for "
                         "this form.");
      check_tracers(problem);
      check_fates(complex, problem, scheme);
      check_diffusion(problem, complex.degree);
      if (!(scheme.tolerance > 0 && scheme.reaction_tolerance > 0))
        throw InputError("The solver's tolerance has to be positive.");
      // Each of these rejects a size that it lacks.
      if (scheme.integrator == Integrator::gauss)
        gauss_tableau(scheme.stages);
      else
        explicit_tableau(scheme.order);
    });
    for_any_field(problem, [&](const Problem &field) {
      check_components(complex, field.form, field.source, "The source");
      check_components(complex, field.form, field.inflow, "The inflow");
      for (const auto &entry : field.inflow_by_boundary)
        check_components(complex, field.form, entry.second, "The inflow");
      return false;
    });
  }

  void
  check_states(const CellComplex          &complex,
               const Problem              &problem,
               const Cochain              &state,
               const std::vector<Cochain> &tracers)
  {
    const FormSpace &space =
      complex.space(form_degree(problem.form, complex.dim));
    check_layout(space, state, "The state");
    if (tracers.size() != problem.tracers.size())
      throw everywhere(InputError("The problem has " +
                                  std::to_string(problem.tracers.size()) +
                                  " tracers. Give a state for each, and not " +
                                  std::to_string(tracers.size()) + "."));
    for (const Cochain &tracer : tracers)
      check_layout(space, tracer, "The state of a tracer");
    if (tracers.empty() || problem.tracer_kind != TracerKind::mixing_ratio)
      return;
    if (const double least = mean_range(state, *shared_volumes(complex)).min;
        !(least > 0))
      throw everywhere(InputError(
        "Mixing ratios need a density that is positive everywhere, and its "
        "least sub-cell mean is " +
        format_number(least, 6) +
        ". Give the problem a positive initial condition, such as 1."));
  }
} // namespace Mimetic
