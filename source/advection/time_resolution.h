#pragma once

#include <mimetic/basis/matrix.h>

#include <mpi.h>

#include <memory>
#include <optional>

#include "base/time_signal.h"
#include "basis/quadrature.h"

namespace Mimetic
{
  /// Instants that differ by this share of a run count as the same stop.
  constexpr double same_stop = 1e-11;

  /**
   * Judges whether a step follows a signal f. A method of order q integrates
   * polynomials below degree q exactly, so its error is bounded by the *rest*,
   * Δt max |f - P f| / 4, where P projects on those. All members are
   * collective.
   */
  class TimeResolution
  {
  public:
    /// The @p probes have to outlive this object.
    TimeResolution(std::shared_ptr<const TimeSignal> signal,
                   const Probes                     &probes,
                   unsigned int                      order,
                   MPI_Comm                          communicator);

    /// What an error is measured against.
    struct Demand
    {
      /// The allowed rest, as a share of ∫ |f| dt.
      double tolerance;
      /// The allowed TimeSignal::travel().
      double travel;
      /// Where f is small, its mean over this span counts instead.
      double from, to;
    };

    /// One if the step meets the @p demand, and else a factor to shorten it by.
    double
    judge(double time, double size, const Demand &demand);

    /// Ascending times from @p from, between which nothing is hidden. They end
    /// at @p to, unless that takes more than this @p many.
    std::vector<double>
    looks(double from, double to, std::size_t many) const;

  private:
    /// For each list of the signal.
    struct Integrals
    {
      std::vector<double> sizes, rests;
    };

    /// It stays this @p margin away from the first and the last of the @p
    /// times.
    Integrals
    integrate(const std::vector<double> &times, double margin = 0);

    /// For each list, the mean of |f| over the span of a @p demand.
    const std::vector<double> &
    means_over(const Demand &demand);

    std::shared_ptr<const TimeSignal> signal;
    const Probes                     &probes;
    MPI_Comm                          communicator;
    Rule                              rule;
    unsigned int                      order;

    /// The Legendre polynomials at the points of the last integrate().
    Matrix              legendre;
    std::vector<double> tabulated;

    std::vector<TimeSignal::Values> samples;
    std::vector<double>             means;
    std::array<double, 2>           span_of_means{};
  };
} // namespace Mimetic
