#pragma once

#include <optional>

#include "continuity.h"
#include "face_means.h"

namespace Mimetic
{
  /// The volumes that pass the faces along one direction in some span of time.
  struct FaceVolumes
  {
    Simd
    high(const std::size_t block) const
    {
      return weights[0] * ends[0][block] + weights[1] * ends[1][block];
    }

    Simd
    high(const Strip &strip, const unsigned int level) const
    {
      return high(strip.first_block + level);
    }

    /// Like high(), it is positive toward the higher index.
    Simd
    low(const Strip &strip, const unsigned int level) const
    {
      const int other = strip.neighbors[2 * direction];
      return behind_face(2 * direction,
                         high(strip, level),
                         other >= 0 && level < strips->all[other].levels ?
                           high(strips->all[other], level) :
                           Simd{});
    }

    Simd
    outflow(const Strip &strip, const unsigned int level) const
    {
      return high(strip, level) - low(strip, level);
    }

    const Strips               *strips;
    unsigned int                direction;
    std::array<const Simd *, 2> ends;
    std::array<double, 2>       weights;
  };

  /// Where a @p column is in a level of a Model's array for a @p box, whose
  /// rows have @p more_x further entries.
  inline std::size_t
  place_in_box(const ModelGrid   &grid,
               const ColumnBox   &box,
               const unsigned int column,
               const unsigned int more_x = 0)
  {
    return std::size_t(column / grid.nx - box.first[1]) *
             (box.count[0] + more_x) +
           column % grid.nx - box.first[0];
  }

  /**
   * The volumes and fluxes of this rank's cells, in one *interval* between two
   * knots of a Model at a time. Both are linear in time there, and in three
   * dimensions they obey continuity at every instant.
   *
   * The records of a closed basin never quite agree on its volume. So each
   * basin has a factor for its volumes, within a hundredth of one, which keeps
   * their sum. A larger change dilutes what is in the water, as rain does.
   */
  class ModelFlow
  {
  public:
    /// A dry cell keeps this thickness, in m or in kg/m².
    static constexpr double film = 1e-4;

    /// Both have to outlive this object. Collective.
    ModelFlow(Model &model, const Strips &strips);

    /// Moves to a @p time, and to the interval that begins or goes on there.
    /// Collective.
    void
    move_to(double time);

    /// Moves to a @p time of the present interval.
    void
    set_time(double time);

    /// Does some @p work with the cells as they were at the interval's start.
    template <typename Work>
    void
    at_start(const Work &work)
    {
      const double present = std::exchange(share, 0);
      work();
      share = present;
    }

    /// Makes the fluxes those for a velocity times this @p sign. Collective.
    void
    set_direction(double sign);

    /// The present volumes of a block.
    Simd
    volume(const std::size_t block) const
    {
      return between(records[0].volumes[block], records[1].volumes[block]);
    }

    /// Those of all blocks at the start or the end of the interval.
    const Simd *
    volumes_at(const unsigned int end) const
    {
      return records[end].volumes.data();
    }

    /// The present heights or pressures at the top of a strip.
    Simd
    top(const unsigned int strip) const
    {
      return between(records[0].tops[strip], records[1].tops[strip]);
    }

    /// What the fluxes of a @p time carry along a @p direction in a @p span.
    FaceVolumes
    passing(unsigned int direction, double time, double span) const;

    /// The present state of the basins' factors, for restore().
    std::vector<double>
    factors() const;

    /// Starts again at a @p time, with these factors or else ones. Collective.
    void
    restore(double time, const std::optional<std::vector<double>> &saved);

    /// The present time.
    double now = 0;
    /// The ends of the interval. One may be infinite.
    double from = 0, to = 0;
    /// They grow whenever the cells at the start of the interval change, and
    /// whenever the fluxes do.
    unsigned long long n_moves = 0, n_changes = 0;
    /// The largest correction so far, as a share of the fluxes.
    double largest_correction = 0;

  private:
    struct Record
    {
      std::optional<std::size_t> knot;
      std::vector<Simd>          volumes, tops;
      FaceFluxes                 fluxes;
      std::vector<double>        factors;
    };

    void
    read_volumes(std::size_t knot, Record &record);

    void
    read_fluxes(std::size_t knot, Record &record);

    /// Multiplies the volumes of a record by its factors.
    void
    apply_factors(Record &record) const;

    /// Makes the second record that of a @p knot.
    void
    read_end(std::size_t knot);

    const FaceFluxes &
    given_fluxes(const unsigned int end) const
    {
      return records[model.holds ? 0 : end].fluxes;
    }

    /// It is exact at both ends, where one may be a film beside the other.
    Simd
    between(const Simd start, const Simd end) const
    {
      return share < 0.5 ? start + share * (end - start) :
                           end + (1 - share) * (start - end);
    }

    double
    share_at(double time) const;

    Model                    &model;
    const Strips             &strips;
    const bool                has_levels;
    std::optional<Continuity> continuity;
    std::optional<FaceMeans>  face_means;
    std::array<Record, 2>     records;
    std::array<FaceFluxes, 2> corrected;
    /// Whether the cells differ between the ends of the interval.
    bool moves = false;
    /// The present place in the interval, from 0 to 1.
    double share = 0;
    /// Zero until the fluxes of the interval are made.
    double direction = 0;
  };
} // namespace Mimetic
