#pragma once

#include "data_signs.h"
#include "flux_repayment.h"
#include "limiter.h"

namespace Mimetic
{
  /**
   * The limiter with a lower bound of zero alone. It needs neither the flow nor
   * the carrier of mixing ratios, since only the sign of each mass counts.
   *
   * A field that turns negative by right is released for good: from then on the
   * limiter leaves it alone. That is decided before a step is limited.
   */
  class PositiveLimiter : public Limiter
  {
  public:
    /// The first two arguments have to outlive this object.
    PositiveLimiter(Coefficients  &step,
                    const Problem &problem,
                    const Scheme  &scheme);

    void
    start(Cochain &state, const Bounds &saved, unsigned int field) override;

    /// The lower one is minus infinity for a released field.
    Bounds
    bounds(unsigned int field) const override;

    void
    update(const std::vector<StepTotals> &totals, double) override;

    bool
    needs_fit(unsigned int field,
              unsigned int batch,
              const Simd  *values) const override;

    using Limiter::fit;

    std::optional<Simd>
    fit(unsigned int field,
        unsigned int batch,
        Simd        *pieces,
        bool         exactly) override;

    void
    adopt(unsigned int field, unsigned int batch, const Simd *pieces) override;

    void
    follow_adopted(const std::vector<unsigned int> &changed,
                   double                           time) override;

    std::vector<std::string>
    take_warnings() override;

  private:
    struct PositiveField
    {
      bool is_on = false;
      /// The largest mass for each volume of a cell, on any rank.
      double size = 0;
      /// What update() has given to the cells, and no fit() has added yet.
      std::vector<Simd>      pending;
      FluxRepayment::Account account;
      /// This rank's range of the means that reactions have made, roughly.
      Range reacted;
    };

    /// Whether the @p data over a span of time make a field negative by right.
    bool
    has_negative_data(unsigned int      field,
                      const DataRanges &data,
                      double            span) const;

    /// Tells a user who chose the limiter that a @p cause has overruled it.
    void
    release(unsigned int field, double time, const std::string &cause);

    /// Takes back what a ripple has drawn in where nothing can enter.
    void
    close_outlets(unsigned int field, const StepTotals &totals);

    /// Sets up the account of a field whose cells hold these @p masses.
    FluxRepayment::Account &
    open_account(unsigned int field, const Simd *masses);

    /**
     * Makes the gains in the accounts of some fields pending. What cells still
     * owe, all others pay in proportion to their mass. With the @p totals of a
     * step, its budget is corrected. Collective.
     */
    void
    close_accounts(const std::vector<unsigned int> &short_fields,
                   const std::vector<StepTotals>   &totals);

    /// Removes the negative means of a @p state, which may be large.
    /// Collective.
    void
    repair(Cochain &state, unsigned int field);

    /// Adds what is pending, and fits, unless both are within the @p slack.
    bool
    fit_with_slack(unsigned int field,
                   unsigned int batch,
                   Simd        *pieces,
                   double       slack) override;

    Coefficients  &step;
    const Problem &problem;
    /// Whether the user chose it, so that a sink alone releases no field.
    const bool    is_demanded;
    const double  reaction_tolerance;
    FluxRepayment repayment;
    /// With a bound of zero, any weights of the sub-cells will do.
    const std::vector<Simd> ones;
    /// How many times wider a cell's means can spread than its Gauss values.
    double spreading = 1;
    /// For each cell, the least det J at a Gauss point over the greatest.
    std::vector<Simd> evenness;

    std::vector<PositiveField> fields;
    std::vector<DataRanges>    foreseen;
    std::vector<std::string>   warnings;
  };
} // namespace Mimetic
