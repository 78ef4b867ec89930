#pragma once

#include <deque>
#include <list>

#include "advection/steppers/operator.h"
#include "footprints.h"

namespace Mimetic
{
  /**
   * Carries out the releases of a Problem, for any operator and integrator.
   * What is due in the first half of a step is added before it, and the rest
   * after it, which is of second order in time. An instant is due at the end of
   * the step that leads to it, and time 0 in the first.
   *
   * All members are collective.
   */
  class Releaser
  {
  public:
    /// What has been added to a field on all ranks together.
    struct Gain
    {
      unsigned int field;
      double       mass;
      /// The L2 norm of it, if the operator tells.
      double norm;
    };

    /// A release that is not in the water is an InputError. The arguments have
    /// to outlive this.
    Releaser(const CellComplex &complex,
             const Problem     &problem,
             Operator          &system);

    /// Goes on from a state at this @p time.
    void
    start(double time);

    /// Adds all that is due since the last call, up to a @p time.
    std::vector<Gain>
    release_until(double time);

  private:
    /// A release at one time.
    struct Stop
    {
      std::size_t release;
      double      time;
      Place       place;
      /// Those on this rank. The shares on all ranks sum to one.
      std::vector<Spot> spots = {};
    };

    struct Running
    {
      std::size_t release;
      /// Kept if it does not move.
      std::optional<Stop> stop = {};
    };

    /// The homes of some @p stops, with the width on all ranks.
    std::vector<Footprints::Home>
    find_homes(const std::vector<Stop *> &stops) const;

    void
    find_spots(const std::vector<Stop *> &stops) const;

    /// What an error about a @p stop begins with.
    std::string
    subject_of(const Stop &stop) const;

    const Problem              &problem;
    const std::vector<Release> &releases;
    Operator                   &system;
    MPI_Comm                    communicator;
    const Footprints            footprints;
    /// For each release, a time in which it moves by half a sub-cell at most.
    std::vector<double> strides;

    double done = 0;
    /// The first that has not begun.
    std::size_t        next = 0;
    std::list<Running> running;
  };
} // namespace Mimetic
