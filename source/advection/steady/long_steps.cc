#include "long_steps.h"

#include <random>

#include "advection/columns/column_complex.h"
#include "advection/limiter/limiter.h"
#include "base/ranks.h"
#include "base/text.h"
#include "probing.h"

namespace Mimetic
{
  namespace
  {
    /// The usual step and the longest, in mean times of leaving a sub-cell. A
    /// longer one would multiply rounding errors to the size of the fields.
    constexpr double       usual_times = 1e7, most_times = 1e13;
    constexpr unsigned int most_steps = 300;
  } // namespace

  LongSteps::LongSteps(const Setting        &setting,
                       std::vector<Cochain> &fields,
                       SolveReport          &report)
    : setting(setting)
    , layout(setting.layout)
    , fields(fields)
    , report(report)
    , has_reactions(layout.first_field > 0 &&
                    !setting.problem.reactions.empty())
    , local(layout, setting.problem, fields[0])
    , state(layout.make_vector())
  {
    layout.collect(fields, state);
    sizes = layout.norms(state);
    local.is_extended.assign(layout.n_fields, true);
    admit_negative(0.1);
  }

  Cochain
  LongSteps::transported(const Cochain &masses, const bool with_data)
  {
    layout.spread(masses, fields);
    setting.transport.tendency(0, with_data, fields, all_rates);
    Cochain rates = layout.make_vector();
    layout.collect(all_rates, rates);
    return rates;
  }

  bool
  LongSteps::is_rounding(const Cochain &rates)
  {
    Cochain          rough = state;
    std::minstd_rand random;
    for (double &mass : rough)
      mass *= random() % 2 == 0 ? 1 : -1;
    const Sizes terms = layout.norms(transported(rough, false)),
                sums  = layout.norms(rates);
    return std::equal(sums.begin(),
                      sums.end(),
                      terms.begin(),
                      [](const double sum, const double size) {
                        return sum <= 1e-14 * size;
                      });
  }

  void
  LongSteps::prepare()
  {
    transport_rows =
      probe(layout,
            setting.network,
            setting.reach,
            [&](const Cochain &in, Cochain &out) {
              setting.control.show_progress("Finding the matrix");
              if (setting.control.must_stop())
                throw Interruption();
              out = transported(in, false);
            });
    double leaving = 0, volume = 0;
    for (std::size_t block = 0; block < layout.n_blocks; ++block)
      {
        const double weight =
          local.weights[block / layout.n_fields * layout.size];
        for (const BlockEntry &entry : transport_rows[block])
          leaving += weight * std::abs(entry.value);
        volume += weight * layout.size;
      }
    MPI_Comm ranks = layout.complex.communicator;
    leaving        = over_ranks(MPI_SUM, leaving, ranks);
    step_size = wanted_step = usual_step =
      usual_times *
      (leaving > 0 ? over_ranks(MPI_SUM, volume, ranks) / leaving : 1);
  }

  Cochain
  LongSteps::estimate_change(Cochain rates) const
  {
    Cochain change = layout.make_vector();
    layout.change_basis(rates, false);
    matrix->precondition(rates, change);
    layout.change_basis(change, true);
    return change;
  }

  bool
  LongSteps::solve(const Cochain &rates, Cochain &change)
  {
    // The unknowns are scaled so that each field has the size one.
    change            = estimate_change(rates);
    Sizes       units = layout.norms(change);
    const Sizes own   = layout.norms(state);
    for (unsigned int field = 0; field < layout.n_fields; ++field)
      units[field] = std::max({units[field], own[field], 1e-280});
    const auto scale = [&](Cochain &vector, const bool down) {
      double *entry = vector.begin();
      for (std::size_t block = 0; block < layout.n_blocks; ++block)
        {
          const double unit   = units[block % layout.n_fields],
                       factor = down ? 1 / unit : unit;
          for (unsigned int i = 0; i < layout.size; ++i)
            *entry++ *= factor;
        }
    };
    StageVector b = make_stage_vector(rates, 1), x = b;
    layout.change_basis(b.block(0) = rates, false);
    Cochain work = state;
    scale(work, true);
    scale(change, true);
    const SolveControl &control = setting.control;
    const double        goal =
      std::max(1e-6 * change.l2_norm(),
               1e-3 * control.rule.tolerance * work.l2_norm());

    bool has_converged = true;
    try
      {
        solve_by_gmres(
          [&](const StageVector &in, StageVector &out) {
            if (control.must_stop())
              throw Interruption();
            control.show_progress(
              "Iteration " + std::to_string(++report.iterations) +
              ", last change " + format_number(report.residual, 2));
            scale(work = in.block(0), false);
            matrix->multiply(work, out.block(0));
          },
          [&](const StageVector &in, StageVector &out) {
            matrix->precondition(in.block(0), out.block(0));
            scale(out.block(0), true);
          },
          b,
          x,
          goal,
          {1, std::min(300U, control.rule.max_iterations)});
      }
    catch (const NoConvergence &)
      {
        has_converged = false;
      }
    scale(change = x.block(0), false);
    layout.change_basis(change, true);
    return has_converged;
  }

  double
  LongSteps::relative_size(const Cochain &vector, const Sizes &of_fields) const
  {
    const Sizes norms   = layout.norms(vector);
    double      largest = 0;
    for (unsigned int field = 0; field < layout.n_fields; ++field)
      if (!std::isfinite(norms[field]))
        return HUGE_VAL;
      else if (of_fields[field] > 0)
        largest = std::max(largest, norms[field] / of_fields[field]);
    return largest;
  }

  bool
  LongSteps::is_against(const Cochain &change, const Cochain &rates) const
  {
    const Sizes own = layout.norms(state), moved = layout.norms(change);
    double      product = 0;
    for (unsigned int field = 0; field < layout.n_fields; ++field)
      for (std::size_t s = 0; s < layout.n_sub_cells && moved[field] > 0; ++s)
        {
          const double unit = std::max(own[field], moved[field]);
          const auto   i    = layout.place(field, s);
          product += change.local_element(i) / unit *
                     (rates.local_element(i) / unit) / local.weights[s];
        }
    return over_ranks(MPI_SUM, product, layout.complex.communicator) < 0 &&
           relative_size(change, own) > 1e-7;
  }

  double
  LongSteps::error_of_step(const Cochain &change, const Cochain &next) const
  {
    if (!has_reactions)
      return 0;
    Sizes both = layout.norms(next);
    for (unsigned int field = 0; field < layout.n_fields; ++field)
      both[field] = std::max(both[field], sizes[field]);
    Cochain defect = local.at(state);
    local.add_product(change, defect);
    defect -= local.at(next);
    if (std::isinf(relative_size(defect, both)))
      return HUGE_VAL;
    // A step at the size of rounding has no error to speak of.
    return relative_size(estimate_change(defect), both) /
           std::max(relative_size(change, both), 1e-7);
  }

  bool
  LongSteps::admit_negative(const double share)
  {
    const Sizes all = layout.norms(state), below = layout.norms(state, true);
    bool        has_changed = false;
    for (unsigned int field = 0; field < layout.n_fields; ++field)
      if (local.is_extended[field] && below[field] > share * all[field])
        {
          local.is_extended[field] = false;
          has_changed              = has_reactions;
        }
    return has_changed;
  }

  std::string
  LongSteps::describe(const Cochain &change) const
  {
    const Sizes  moved = layout.norms(change);
    unsigned int worst = 0;
    for (unsigned int field = 1; field < layout.n_fields; ++field)
      if (moved[field] * sizes[worst] >= moved[worst] * sizes[field] &&
          moved[field] > 0)
        worst = field;
    const Position             point   = local.peak_of(change, worst);
    const ColumnComplex *const columns = as_columns(layout.complex);
    const Position             place   = columns == nullptr ?
                                           point :
                                           LocalPoint(point, columns->grid.globe).coordinates;
    std::vector<std::string>   words;
    for (unsigned int a = 0;
         a < (columns == nullptr ? layout.complex.spacedim : columns->dim);
         ++a)
      words.push_back(format_number(place[a], 5));
    return name_of_field(setting.problem, layout.first_field + worst) +
           ", most of all near (" + join(words, ", ") + ")";
  }

  Cochain
  LongSteps::present_rates()
  {
    Cochain rates = transported(state, true);
    rates += local.at(state);
    if (!std::isfinite(rates.l1_norm()))
      throw everywhere(RunError(
        "The reactions are not finite at the state from which the solve goes "
        "on. Look for a division by zero, and give the tracers an Initial "
        "condition nearer to the answer."));
    return rates;
  }

  void
  LongSteps::renew_matrix()
  {
    growth = local.linearize(state);
    // A long step would jump to a state whether it is stable or not. Steps that
    // grow by and by let each unstable mode show.
    if (growth > 0 && !std::exchange(has_seen_growth, true))
      step_size = std::min(step_size, 0.5 / growth);
    matrix.emplace(layout,
                   setting.network,
                   transport_rows,
                   local,
                   step_size,
                   setting.solver);
  }

  bool
  LongSteps::take_step(const Cochain &rates, Cochain &change)
  {
    if (!matrix)
      renew_matrix();
    const bool is_solved = solve(rates, change);
    Cochain    next      = state;
    next += change;
    const double error = growth * step_size > 1 && is_against(change, rates) ?
                           1 :
                           error_of_step(change, next);
    if (error > 0.75)
      {
        step_size /= error > 100 ? 100 : 4;
        matrix.reset();
        last_residual = HUGE_VAL;
        return false;
      }

    state.swap(next);
    const Sizes norms = layout.norms(state);
    for (unsigned int field = 0; field < layout.n_fields; ++field)
      sizes[field] = std::max(sizes[field], norms[field]);
    report.residual     = relative_size(change, sizes);
    const bool is_found = is_solved && step_size >= usual_step &&
                          report.residual <= setting.control.rule.tolerance;
    if (admit_negative(is_found ? 1e-3 : 0.1))
      matrix.reset();
    else if (is_found)
      return true;

    // A change that does not fall belongs to a mode that is slower still.
    const double longest = usual_step * (most_times / usual_times);
    if (is_solved && step_size == wanted_step && error < 0.1 &&
        report.residual > 0.1 * last_residual)
      {
        if (wanted_step > 0.5 * longest &&
            report.residual > std::max(1e-3, 0.5 * last_residual))
          throw everywhere(InputError(
            "There is no steady state. Nothing takes away what is added to " +
            describe(change) +
            ". Give it a sink there, such as a decay, or a way out by the flow "
            "or by diffusion."));
        wanted_step = std::min(1e3 * wanted_step, longest);
      }
    const double factor = error > 0.1  ? 2 :
                          growth > 0   ? 3 :
                          error > 1e-3 ? 10 :
                                         1e3;
    const double before =
      std::exchange(step_size, std::min(wanted_step, factor * step_size));
    last_residual = step_size == before ? report.residual : HUGE_VAL;
    if (step_size != before || error > 1e-3)
      matrix.reset();
    return false;
  }

  void
  LongSteps::iterate()
  {
    if (is_rounding(present_rates()))
      return;
    prepare();
    const StoppingRule &rule    = setting.control.rule;
    const double        earlier = std::exchange(report.residual, 1);
    const std::uint64_t limit   = report.iterations + rule.max_iterations;
    Cochain             change;
    for (unsigned int n = 0;
         n < most_steps && report.iterations < limit &&
         *std::max_element(sizes.begin(), sizes.end()) < 1e100;
         ++n)
      if (take_step(present_rates(), change))
        {
          report.residual = std::max(report.residual, earlier);
          return;
        }
    throw everywhere(NoConvergence(
      "No steady state was found in " + std::to_string(report.iterations) +
      " iterations. The residual is " + format_number(report.residual, 3) +
      ", and Solver/Final residual is " + format_number(rule.tolerance) +
      ". What still changes is " + describe(change) +
      (has_seen_growth ? ". Its reactions may grow or swing for ever: follow "
                         "the evolution to see." :
                         ".") +
      (report.iterations < limit ? "" :
                                   " Raise Solver/Maximum iterations, set "
                                   "Solver/Type = direct, or add diffusion.")));
  }

  void
  LongSteps::run()
  {
    try
      {
        iterate();
      }
    catch (const Interruption &)
      {
        // The last state is the best guess.
      }
    layout.spread(state, fields);
  }
} // namespace Mimetic
