#pragma once

#include "limiter.h"

namespace Mimetic
{
  /// Leaves each field to one of two limiters. There are no mixing ratios.
  class LimiterPair : public Limiter
  {
  public:
    /// The second of the two has the @p chosen fields, and the first the rest.
    LimiterPair(const Coefficients                     &step,
                const Problem                          &problem,
                std::array<std::unique_ptr<Limiter>, 2> both,
                const std::vector<unsigned int>        &chosen)
      : Limiter(step, problem)
      , both(std::move(both))
      , owners(step.n_fields(), this->both[0].get())
    {
      for (const unsigned int field : chosen)
        owners[field] = this->both[1].get();
    }

    void
    start(Cochain           &state,
          const Bounds      &saved,
          const unsigned int field) override
    {
      owners[field]->start(state, saved, field);
    }

    Bounds
    bounds(const unsigned int field) const override
    {
      return owners[field]->bounds(field);
    }

    void
    update(const std::vector<StepTotals> &totals,
           const double                   diffusion_number) override
    {
      for (const auto &limiter : both)
        limiter->update(totals, diffusion_number);
    }

    bool
    needs_fit(const unsigned int field,
              const unsigned int batch,
              const Simd        *values) const override
    {
      return owners[field]->needs_fit(field, batch, values);
    }

    std::optional<Simd>
    fit(const unsigned int field,
        const unsigned int batch,
        Simd              *pieces,
        const bool         exactly) override
    {
      return owners[field]->fit(field, batch, pieces, exactly);
    }

    void
    adopt(const unsigned int field,
          const unsigned int batch,
          const Simd        *pieces) override
    {
      owners[field]->adopt(field, batch, pieces);
    }

    void
    follow_adopted(const std::vector<unsigned int> &changed,
                   const double                     time) override
    {
      for (const auto &limiter : both)
        {
          std::vector<unsigned int> own;
          for (const unsigned int field : changed)
            if (owners[field] == limiter.get())
              own.push_back(field);
          if (!own.empty())
            limiter->follow_adopted(own, time);
        }
    }

    std::vector<std::string>
    take_warnings() override
    {
      std::vector<std::string> all = both[0]->take_warnings();
      for (std::string &warning : both[1]->take_warnings())
        all.push_back(std::move(warning));
      return all;
    }

  private:
    /// Only remove_round_off() calls it.
    bool
    fit_with_slack(const unsigned int field,
                   const unsigned int batch,
                   Simd              *pieces,
                   double) override
    {
      owners[field]->remove_round_off(field, batch, pieces);
      return true;
    }

    const std::array<std::unique_ptr<Limiter>, 2> both;
    std::vector<Limiter *>                        owners;
  };
} // namespace Mimetic
