#pragma once

#include <mimetic/advection/transport.h>

#include <optional>

#include "implicit_matrix.h"
#include "time/solve_control.h"

namespace Mimetic
{
  /**
   * The iteration of find_steady_state() for some fields y, with the rates
   * F(y). A step solves (1/Δt - F') δ = F. All members are collective.
   */
  class LongSteps
  {
  public:
    /// All of it outlives the steps.
    struct Setting
    {
      const FieldLayout &layout;
      const CellNetwork &network;
      /// The cells that the transport reaches in one evaluation.
      unsigned int        reach;
      const Problem      &problem;
      Solver              solver;
      Transport          &transport;
      const SolveControl &control;
    };

    /// It changes those of all @p fields that the layout has, and adds to the
    /// @p report.
    LongSteps(const Setting        &setting,
              std::vector<Cochain> &fields,
              SolveReport          &report);

    void
    run();

  private:
    using Sizes = std::vector<double>;

    /// Transport::tendency() for the fields of the layout.
    Cochain
    transported(const Cochain &masses, bool with_data);

    /// Whether the @p rates are no more than the rounding of their terms.
    bool
    is_rounding(const Cochain &rates);

    /// Finds the matrix of the transport, and the #usual_step.
    void
    prepare();

    /// The preconditioner for masses.
    Cochain
    estimate_change(Cochain rates) const;

    /// Sets δ for these @p rates. Returns whether GMRES has converged.
    bool
    solve(const Cochain &rates, Cochain &change);

    /// The largest norm of a field of a @p vector over its entry in @p sizes.
    double
    relative_size(const Cochain &vector, const Sizes &sizes) const;

    /// Whether a @p change goes against the @p rates, as it does toward an
    /// unstable state.
    bool
    is_against(const Cochain &change, const Cochain &rates) const;

    /// The error of the linearization in a step to a @p next state, as a share
    /// of the step.
    double
    error_of_step(const Cochain &change, const Cochain &next) const;

    /// Ends the LocalRates::is_extended for fields of which more than this
    /// @p share is negative. Returns whether there was one.
    bool
    admit_negative(double share);

    /// The name and the place of what the last @p change has moved most.
    std::string
    describe(const Cochain &change) const;

    /// F at the present state.
    Cochain
    present_rates();

    void
    renew_matrix();

    /// Tries a step, and chooses the next. Returns whether it was the last.
    bool
    take_step(const Cochain &rates, Cochain &change);

    void
    iterate();

    const Setting         setting;
    const FieldLayout    &layout;
    std::vector<Cochain> &fields;
    SolveReport          &report;
    const bool            has_reactions;
    LocalRates            local;
    Cochain               state;
    /// For each field, the largest norm that it has had.
    Sizes sizes;

    BlockRows                     transport_rows;
    std::optional<ImplicitMatrix> matrix;
    /// Δt; its usual size; and that which the slowest mode calls for.
    double step_size = 0, usual_step = 0, wanted_step = 0;
    /// That of the step before, if it had the same size.
    double last_residual = HUGE_VAL;
    /// The fastest rate at which a tracer makes more of itself.
    double               growth          = 0;
    bool                 has_seen_growth = false;
    std::vector<Cochain> all_rates;
  };
} // namespace Mimetic
