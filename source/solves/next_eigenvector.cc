#include "next_eigenvector.h"

#include <cmath>

#include "arnoldi.h"
#include "base/collective.h"
#include "base/text.h"
#include "chebyshev_filter.h"

namespace Mimetic
{
  namespace
  {
    /// The leading eigenvalue of a ChebyshevFilter is not where it is faithful.
    struct FilterTooStrong : std::exception
    {
    };

    std::complex<double>
    rayleigh_quotient(const StageMap &map, const std::vector<AllFields> &parts)
    {
      std::complex<double> sum;
      double               square = 0;
      AllFields            image  = parts[0];
      for (std::size_t i = 0; i < parts.size(); ++i)
        {
          map(parts[i], image);
          square += parts[i].norm_sqr();
          sum += parts[i] * image;
          if (parts.size() > 1)
            sum += std::complex(0., (i == 0 ? -1 : 1) * (parts[1 - i] * image));
        }
      return sum / square;
    }

    class EigenvectorSearch
    {
    public:
      EigenvectorSearch(ModeOperator                           &system,
                        const std::function<void(AllFields &)> &project_out,
                        const std::size_t                       number)
        : system(system)
        , number(number)
        , rule(system.map.control.rule)
        , limit(system.count + std::uint64_t(rule.max_iterations) *
                                 (system.takes_steps ? 1 : 20))
        , deflated([this, &project_out](const AllFields &in, AllFields &out) {
          count_one();
          this->system.apply(in, out);
          project_out(out);
        })
      {}

      /// To a @p tolerance, with the system's filter if it has one.
      Eigenpair
      find(AllFields &start, const double tolerance)
      {
        std::optional<ChebyshevFilter> filter;
        if (system.filter_degree > 2)
          filter.emplace(system.filter_degree);
        const double      gain = filter ? filter->gain() : 1;
        const std::string name = ", mode " + std::to_string(number);
        system.map.status      = name;
        const auto report      = [&](std::complex<double> value,
                                const double         estimate) {
          if (filter && std::abs(value) < 0.65)
            throw FilterTooStrong();
          value             = filter ? filter->undo(value) : value;
          residual          = estimate / gain;
          system.map.status = name + ": rate " +
                              format_number(system.exponent(value).real(), 6) +
                              ", residual " + format_number(residual, 2);
        };
        const StageMap filtered = [&](const AllFields &in, AllFields &out) {
          filter->apply(deflated, in, out);
        };
        Eigenpair pair = leading_eigenpair(filter ? filtered : deflated,
                                           start,
                                           {!filter && !system.takes_steps,
                                            std::min(gain * tolerance, 1e-3),
                                            system.map.complex.communicator,
                                            report});
        if (!filter)
          return pair;
        // The filter must not have lifted this mode above another.
        const std::complex<double> found =
          rayleigh_quotient(deflated, pair.parts) - 1.;
        const double seen = filter->undo(pair.value).real() - 1;
        if (std::abs(pair.value) < 0.65 ||
            std::abs(seen - found.real()) > 0.01 * std::abs(found.real()) +
                                              1e-4 * std::abs(found) +
                                              10 * tolerance)
          throw FilterTooStrong();
        pair.value = filter->undo(pair.value);
        pair.gap /= gain;
        return pair;
      }

    private:
      void
      count_one() const
      {
        if (system.count >= limit)
          miss_mode(system,
                    number,
                    residual,
                    "Raise Solver/Maximum iterations, and add --resume. With "
                    "too little diffusion, or one that varies a millionfold, "
                    "no mode stands out.");
      }

      ModeOperator       &system;
      const std::size_t   number;
      const StoppingRule  rule;
      const std::uint64_t limit;
      const StageMap      deflated;
      double              residual = 1;
    };
  } // namespace

  void
  miss_mode(const ModeOperator &system,
            const std::size_t   number,
            const double        residual,
            const std::string  &advice)
  {
    throw everywhere(NoConvergence(
      "Mode " + std::to_string(number) + " was not found: after " +
      std::to_string(system.count) +
      (system.takes_steps ? " periods" : " evaluations") + " its residual is " +
      format_number(residual, 3) + ", and Solver/Final residual is " +
      format_number(system.map.control.rule.tolerance) + ". " + advice));
  }

  void
  lack_modes(const ModeOperator &system, const std::size_t number)
  {
    throw everywhere(
      InputError("Solver/Modes: There is no mode " + std::to_string(number) +
                 (system.takes_steps ?
                    " that outlasts Time/End time by more than the rounding. " :
                    " on this mesh. ") +
                 (number > 1 ? "Ask for fewer." :
                               "Refine the mesh, or take a shorter time.")));
  }


  std::vector<AllFields>
  next_eigenvector(ModeOperator                           &system,
                   const std::function<void(AllFields &)> &project_out,
                   const std::size_t                       number,
                   AllFields                              &start)
  {
    EigenvectorSearch search(system, project_out, number);
    const double      wanted = system.map.control.rule.tolerance;
    for (double tolerance = wanted;;)
      try
        {
          Eigenpair    pair = search.find(start, tolerance);
          const double size = std::abs(pair.value);
          if (size < 1e-12)
            lack_modes(system, number);
          // Rounding may turn a double eigenvalue into a pair.
          if (pair.parts.size() > 1 &&
              pair.value.imag() < 30 * tolerance * size)
            pair.parts.erase(
              pair.parts.begin() +
              (pair.parts[0].l2_norm() > pair.parts[1].l2_norm() ? 1 : 0));

          // A residual that is small beside the fastest rates of a stiff
          // equation may still be large beside these. Until it is small, all
          // slow modes look like one, and the gap is that to the fast ones.
          const double gap = std::min(pair.gap, system.widest_gap());
          const double needed =
            std::max(1e4 * wanted * std::max(std::abs(pair.value - 1.), gap) /
                       size,
                     1e-15);
          if (tolerance <= 2 * needed)
            return pair.parts;
          start     = pair.parts[0];
          tolerance = needed;
        }
      catch (const FilterTooStrong &)
        {
          system.filter_degree /= 2;
        }
  }
} // namespace Mimetic
