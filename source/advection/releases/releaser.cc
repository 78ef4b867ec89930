#include "releaser.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

#include "base/collective.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// Whether a @p time is past an @p instant. Steps meet one only to some
    /// units in the last place.
    bool
    has_reached(const double time, const double instant)
    {
      return time * (1 + 64 * std::numeric_limits<double>::epsilon()) >=
             instant;
    }

    /// How far a @p release has come by a @p time.
    double
    progress_of(const Release &release, const double time)
    {
      return has_reached(time, release.to) ? release.to :
                                             std::max(time, release.from);
    }

    /// Along the level, on a sphere or in a layer.
    double
    way_between(const Place &a, const Place &b, const Globe &globe)
    {
      if (globe.on_sphere)
        return (globe.radius > 0 ? globe.radius : 1) *
               distance_between(on_unit_sphere(a[0], a[1]),
                                on_unit_sphere(b[0], b[1]));
      double square = 0;
      for (std::size_t i = 0; i < (globe.is_layer ? 2 : a.size()); ++i)
        square += std::pow(a[i] - b[i], 2);
      return std::sqrt(square);
    }
  } // namespace

  Releaser::Releaser(const CellComplex &complex,
                     const Problem     &problem,
                     Operator          &system)
    : problem(problem)
    , releases(problem.releases->releases)
    , system(system)
    , communicator(complex.communicator)
    , footprints(complex, problem.releases->globe)
    , strides(releases.size(), HUGE_VAL)
  {
    // A track is looked at in this many pieces, and a fixed place once.
    constexpr unsigned int n_pieces = 251;
    std::deque<Stop>       stops;
    std::vector<Stop *>    all;
    collectively(communicator, [&] {
      for (std::size_t r = 0; r < releases.size(); ++r)
        {
          const Release &release = releases[r];
          const double   span =
            std::min(release.to, problem.end_time) - release.from;
          for (unsigned int i = 0;
               i <= (release.moves && span > 0 ? n_pieces : 0);
               ++i)
            {
              const double time = release.from + span * i / n_pieces;
              all.push_back(
                &stops.emplace_back(Stop{r, time, release.place(time)}));
            }
        }
    });
    const std::vector<Footprints::Home> homes = find_homes(all);

    std::vector<unsigned int> lasting;
    collectively(communicator, [&] {
      const Globe &globe = problem.releases->globe;
      for (std::size_t s = 0; s < stops.size(); ++s)
        {
          const Stop    &stop    = stops[s];
          const Release &release = releases[stop.release];
          footprints.check_depth(homes[s], stop.place, subject_of(stop));
          if (release.to > release.from)
            for (const CellPoint &point : homes[s].points)
              lasting.push_back(point.cell);
          if (s == 0 || stops[s - 1].release != stop.release)
            continue;
          const Stop  &last = stops[s - 1];
          const double span = stop.time - last.time;
          // A track that rises or sinks is taken in its pieces at least.
          strides[stop.release] = std::min(
            {strides[stop.release],
             globe.is_layer && stop.place[2] != last.place[2] ? span : HUGE_VAL,
             span * std::max(homes[s].width / 2, release.radius / 4) /
               way_between(last.place, stop.place, globe)});
        }
    });
    system.expect_releases(lasting);
  }

  std::string
  Releaser::subject_of(const Stop &stop) const
  {
    std::vector<std::string> words;
    words.reserve(stop.place.size());
    for (const double coordinate : stop.place)
      words.push_back(format_number(coordinate, 7));
    const Release &release = releases[stop.release];
    return release.origin + " at " + join(words, ", ") +
           (release.moves ?
              ", where its track is after " + format_number(stop.time, 7) +
                " of the run's time," :
              "");
  }

  std::vector<Footprints::Home>
  Releaser::find_homes(const std::vector<Stop *> &stops) const
  {
    std::vector<Footprints::Home> homes(stops.size());
    std::vector<double>           widths(stops.size());
    for (std::size_t s = 0; s < stops.size(); ++s)
      {
        homes[s]  = footprints.home_of(stops[s]->place);
        widths[s] = homes[s].width;
      }
    dealii::Utilities::MPI::min(widths, communicator, widths);
    for (std::size_t s = 0; s < stops.size(); ++s)
      {
        homes[s].width = widths[s];
        if (std::isinf(widths[s]))
          throw everywhere(
            InputError(subject_of(*stops[s]) +
                       " is on land or outside the mesh. Move it. The nearest "
                       "water is at " +
                       footprints.nearest_water(stops[s]->place) + "."));
      }
    return homes;
  }

  void
  Releaser::find_spots(const std::vector<Stop *> &stops) const
  {
    if (stops.empty())
      return;
    const std::vector<Footprints::Home> homes = find_homes(stops);
    // For each stop, the sums of its ball and of its point.
    std::vector<std::vector<Spot>> shapes;
    for (std::size_t s = 0; s < stops.size(); ++s)
      {
        const double radius = releases[stops[s]->release].radius;
        shapes.push_back(radius > homes[s].width / 2 ?
                           footprints.of_ball(stops[s]->place, radius) :
                           std::vector<Spot>());
        shapes.push_back(footprints.of_point(homes[s]));
      }
    std::vector<double> sums(shapes.size());
    for (std::size_t i = 0; i < shapes.size(); ++i)
      for (const Spot &spot : shapes[i])
        sums[i] += std::accumulate(spot.shares.begin(), spot.shares.end(), 0.);
    dealii::Utilities::MPI::sum(sums, communicator, sums);

    for (std::size_t s = 0; s < stops.size(); ++s)
      {
        const std::size_t chosen = sums[2 * s] > 0 ? 2 * s : 2 * s + 1;
        stops[s]->spots          = std::move(shapes[chosen]);
        for (Spot &spot : stops[s]->spots)
          for (double &share : spot.shares)
            share /= sums[chosen];
      }
  }

  void
  Releaser::start(const double time)
  {
    done = time > 0 ? time : -HUGE_VAL;
    next = 0;
    running.clear();
  }

  std::vector<Releaser::Gain>
  Releaser::release_until(const double time)
  {
    if (time <= done)
      return {};
    const double last = std::exchange(done, time);
    running.remove_if([&](const Running &entry) {
      return has_reached(last, releases[entry.release].to);
    });
    for (; next < releases.size() && has_reached(time, releases[next].from);
         ++next)
      if (!has_reached(last, releases[next].to))
        running.push_back({next});
    if (running.empty())
      return {};

    std::vector<std::pair<const Stop *, double>> amounts;
    std::deque<Stop>                             passing;
    std::vector<Stop *>                          unknown;
    collectively(communicator, [&] {
      for (auto &[r, kept] : running)
        {
          const Release &release = releases[r];
          const double   from    = progress_of(release, last),
                       to        = progress_of(release, time);
          if (from == to && release.from < release.to)
            continue;
          const auto n = static_cast<unsigned int>(
            std::clamp(std::ceil((to - from) / strides[r] - 1e-6), 1., 1e6));
          double start = from;
          for (unsigned int i = 1; i <= n; ++i)
            {
              const double end    = i == n ? to : from + (to - from) * i / n,
                           middle = (start + end) / 2;
              if (!kept)
                {
                  Stop stop{r, middle, release.place(middle)};
                  unknown.push_back(release.moves ?
                                      &passing.emplace_back(stop) :
                                      &kept.emplace(stop));
                }
              amounts.emplace_back(kept ? &*kept : unknown.back(),
                                   release.amount(start, end));
              start = end;
            }
        }
    });
    find_spots(unknown);

    std::vector<Dose>              doses;
    std::map<unsigned int, double> masses;
    for (const auto &[stop, amount] : amounts)
      if (amount > 0)
        {
          const unsigned int field = releases[stop->release].field;
          masses[field] += amount;
          for (const Spot &spot : stop->spots)
            doses.push_back({field,
                             &spot,
                             amount,
                             stop->place.size() > 2 ? stop->place[2] : 0});
        }
    if (masses.empty())
      return {};
    std::vector<unsigned int> changed;
    changed.reserve(masses.size());
    for (const auto &[field, mass] : masses)
      changed.push_back(field);
    std::vector<double> squares = system.release(doses, changed, time);
    dealii::Utilities::MPI::sum(squares, communicator, squares);

    std::vector<Gain> gains;
    gains.reserve(masses.size());
    for (const auto &[field, mass] : masses)
      gains.push_back(
        {field, mass, squares.empty() ? 0 : std::sqrt(squares[field])});
    return gains;
  }
} // namespace Mimetic
