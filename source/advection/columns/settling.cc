#include "settling.h"

#include <cmath>
#include <utility>

#include "strips.h"

namespace Mimetic
{
  namespace
  {
    /// The flux between the means of two layers that is exact for every profile
    /// with a constant flux. For any other it is a weighted mean of the flux.
    struct FittedFlux
    {
      /// For layers of the sizes @p from and @p to, in the direction of a @p
      /// speed that is not negative.
      FittedFlux(const double mixed,
                 const double speed,
                 const double from,
                 const double to)
      {
        const double gap = (from + to) / 2;
        if (speed <= 1e-3 * mixed)
          {
            shift   = (to - from) / 3;
            spread  = (from * from - from * to + to * to) / 6;
            against = mixed - speed * (shift + from / 2) / gap;
            upwind  = speed > 0 ? speed / mixed / 6 : 0;
            return;
          }
        // The means of exp(z / length) over both layers.
        const double length = mixed / speed * gap;
        const auto   mean   = [&](const double size) {
          return size == 0 ?
                       1 :
                       std::expm1(std::min(size / length, 700.)) * length / size;
        };
        const double ratio =
          length > 1e-12 * gap ? mean(-from) / (mean(to) - mean(-from)) : 0;
        against = speed * ratio;
        shift   = length - from / 2 - ratio * gap;
        spread  = (from * from + ratio * (from * from - to * to)) / 3 +
                 2 * length * shift;
        upwind =
          std::clamp(((to - from) / 3 - shift) / (to / 3 + from / 6), 0., 1.);
      }

      /// What passes against the settling, for each difference of the means.
      double against;
      /// The first two moments of the weight, about the face.
      double shift, spread;
      /// How far that has gone from where it is for mixing to where it is for
      /// settling alone.
      double upwind;
    };
  } // namespace

  void
  Settling::fit_faces(const unsigned int lane)
  {
    const auto  size  = [&](const std::size_t i) { return sizes[i][lane]; };
    std::size_t count = 0;
    double      total = 0;
    while (count < sizes.size() && size(count) > 0)
      total += size(count++);
    if (count == 0)
      return;

    // The share of a layer that leaves it, as far as settling matters there.
    double courant = 0, fastest = 0;
    for (std::size_t f = 1; f < count; ++f)
      {
        Face        &face  = faces[f];
        const double kappa = mixed[f][lane], w = swept[f][lane],
                     speed = std::abs(w), from = size(w < 0 ? f : f - 1),
                     to = size(w < 0 ? f - 1 : f);
        const FittedFlux flux(kappa, speed, from, to);
        face.down[lane]   = flux.against + std::max(w, 0.);
        face.up[lane]     = flux.against + std::max(-w, 0.);
        face.shift[lane]  = w < 0 ? -flux.shift : flux.shift;
        face.spread[lane] = flux.spread;
        face.upwind[lane] = flux.upwind;
        // The trapezoidal rule has to hold for a mixing that is comparable.
        constexpr double comparable = 16;
        courant                     = std::max(courant,
                           std::min(speed + 1.5 * flux.against,
                                    comparable *
                                      std::min(30 * flux.upwind, 1.) * speed) /
                             from);
        fastest                     = std::max(fastest, speed);
      }

    for (unsigned int end = 0; end < 2; ++end)
      {
        // The profile in the last layer gives the value at the
        // end. Where nothing mixes, that layer's own stands for it.
        const std::size_t f = end == 0 ? 0 : count, last = end * (count - 1);
        const double      kappa =
          count == 1 ? 0 :
                            mixed[end == 0 ? 1 : last][lane] *
                         (1 + size(end == 0 ? 1 : last - 1) / size(last));
        const double toward = (end == 0 ? -1 : 1) * swept[f][lane],
                     taken  = ends[end].cleared[lane] +
                             (ends[end].lets_through[lane] != 0 ?
                                std::max(toward, 0.) :
                                0),
                     own = size(last);
        const FittedFlux flux(kappa,
                              std::abs(toward),
                              toward < 0 ? 0 : own,
                              toward < 0 ? own : 0);
        const double     out = flux.against + std::max(toward, 0.),
                     back    = flux.against + std::max(-toward, 0.);
        const double loss =
          kappa == 0 || taken == 0 ? taken : out * (taken / (taken + back));
        admitted[end][lane] =
          kappa == 0 || taken == 0 ? 1 : back / (taken + back);
        (end == 0 ? faces[f].up : faces[f].down)[lane] = loss;
        // What is given or shut off is the flux at the face itself.
        const double fitted = taken == 0 || (kappa == 0 && toward <= 0) ?
                                0 :
                                taken / (taken + back);
        faces[f].shift[lane] =
          fitted * flux.shift * ((end == 0) == (toward < 0) ? 1 : -1);
        faces[f].spread[lane] = fitted * flux.spread;
        if (end == 1 && toward > 0)
          faces[f].upwind[lane] = fitted * flux.upwind;
        faces[f].is_bottom[lane] = end == 0 ? 0 : -1;
        courant                  = std::max(courant, loss / size(last));
        fastest                  = std::max(fastest, loss);
      }

    // More cycles would only be more accurate. A column that is swept many
    // times over, as a dry one is, reaches its balance in a few.
    constexpr double most_cycles = 64, many_times = 100, few_cycles = 8;
    n_cycles[lane] =
      fastest > many_times * total ?
        std::min(std::ceil(courant), few_cycles) :
        std::clamp<double>(std::ceil(float(courant)), 1, most_cycles);
  }

  void
  Settling::prepare_corrections(const bool for_rates)
  {
    const std::size_t count = sizes.size();
    const auto        size  = [&](const std::size_t i) {
      return i < count ? sizes[i] : Simd{};
    };
    for (std::size_t f = 1; f <= count; ++f)
      {
        Face       &face  = faces[f];
        const Face &upper = faces[f - 1],
                   &lower = faces[std::min(f + 1, count)];
        const Simd above = size(f - 1), below = size(f),
                   w     = for_rates ? Simd{} : face.down - face.up,
                   kappa = for_rates ? Simd{} :
                                       mixed[f] * inverse_or_zero(n_cycles) *
                                         (above + below) / 2,
                   courant =
                     magnitude(w) * inverse_or_zero(face.sinks ? above : below),
                   early = (1 + face.upwind) / 2;
        // The mean of the flux J over a cycle is the one that is taken, and
        // these times J' and J''. In time, J changes by κ J'' - w J'.
        const Simd of_slope = -face.shift - w * (early - 0.5),
                   of_curve = -face.spread / 2 + kappa * (early - 0.5) +
                              w * w * (early / 2 - 1. / 3) +
                              (1 - early) * face.shift * w;
        // The same for the changes of the flux over the layers above and below.
        const Simd slope_above = face.shift + above - upper.shift,
                   slope_below = below + lower.shift - face.shift,
                   curve_above = (face.spread - upper.spread -
                                  above * (above - 2 * upper.shift)) /
                                 2,
                   curve_below = (below * (below + 2 * lower.shift) +
                                  lower.spread - face.spread) /
                                 2;
        const Simd inverse = inverse_or_zero(slope_above * curve_below -
                                             slope_below * curve_above);
        const Simd from_above =
                     face.is_bottom ?
                       of_slope * inverse_or_zero(slope_above) :
                       (of_slope * curve_below - of_curve * slope_below) *
                         inverse,
                   from_below =
                     face.is_bottom ?
                       Simd{} :
                       (of_curve * slope_above - of_slope * curve_above) *
                         inverse;

        // It fades where the cycle turns implicit. Where the settling parts,
        // both faces of a layer have the flux of one place.
        const LaneMask applies =
          (swept[f] != 0) & (courant < 1) & (slope_above > 0.2 * above) &
          (face.is_bottom ? face.upwind > 0 : slope_below > 0.2 * below);
        const Simd share = applies ? face.known / early : Simd{};
        face.from_behind = share * (face.sinks ? from_above : -from_below);
        face.from_ahead  = share * (face.sinks ? from_below : -from_above);
        face.most_behind =
          share * face.upwind * (1 - courant) * inverse_or_zero(courant);
      }
  }

  void
  Settling::prepare(const bool for_rates)
  {
    const std::size_t count = sizes.size();
    faces.assign(count + 1, Face{});
    layers.resize(count);
    line.resize(count);
    fluxes.resize(count + 1);
    whole.resize(count + 2);
    n_cycles = Simd{};
    admitted = {};
    for (unsigned int lane = 0; lane < simd_width; ++lane)
      fit_faces(lane);
    if (for_rates)
      n_cycles = Simd{} + 1;
    for (std::size_t f = 0; f <= count; ++f)
      {
        faces[f].down *= inverse_or_zero(n_cycles);
        faces[f].up *= inverse_or_zero(n_cycles);
        faces[f].known = (1 + faces[f].upwind) / 2;
        faces[f].sinks = faces[f].down > faces[f].up;
      }

    // Rounding must not overdraw a layer either.
    for (std::size_t i = 0; i < count && !for_rates; ++i)
      {
        const Simd out     = faces[i].up + faces[i + 1].down,
                   allowed = out > 0 ?
                               (1 - 1e-12) * sizes[i] * inverse_or_zero(out) :
                               Simd{} + 1;
        for (const std::size_t f : {i, i + 1})
          faces[f].known = smaller(faces[f].known, allowed);
      }
    prepare_corrections(for_rates);
    for (std::size_t f = 0; f <= count && for_rates; ++f)
      faces[f].known = Simd{} + 1;

    // No difference is formed, so any flux may dwarf the sizes.
    Simd kept = Simd{} + 1;
    for (std::size_t i = 0; i < count; ++i)
      {
        const Face &above = faces[i], &below = faces[i + 1];
        const Simd  held = sizes[i] + (1 - above.known) * above.up * kept;
        layers[i]        = {inverse_or_zero(sizes[i]),
                            inverse_or_zero(held + (1 - below.known) * below.down)};
        kept             = held * layers[i].inverse_pivot;
      }
  }

  void
  Settling::take_known(const Simd at_top, const Simd at_bottom)
  {
    const std::size_t count = sizes.size();
    Simd              above{};
    for (std::size_t f = 0; f <= count; ++f)
      {
        const Face &face = faces[f];
        const Simd  below =
          f < count ? line[f] * layers[f].inverse_size : Simd{};
        const Simd inner = face.down * above - face.up * below,
                   outer = f == 0         ? at_top :
                           face.is_bottom ? -at_bottom :
                                            Simd{};
        whole[f]         = inner + outer;
        fluxes[f]        = face.known * inner + outer;
        above            = below;
      }
    for (std::size_t i = 0; i < count; ++i)
      line[i] += sizes[i] > 0 ? fluxes[i] - fluxes[i + 1] : Simd{};

    // A correction takes at most half of what a layer has now.
    Simd spare = magnitude(line[0]) / 2;
    for (std::size_t f = 1; f <= count; ++f)
      {
        const Face &face       = faces[f];
        const Simd  next_spare = f < count ? magnitude(line[f]) / 2 : Simd{};
        const Simd  upper      = whole[f] - whole[f - 1],
                   lower       = whole[f + 1] - whole[f],
                   behind      = face.sinks ? upper : -lower,
                   ahead       = face.is_bottom ?
                                   (behind > 0 ? whole[f] : -whole[f]) :
                                 face.sinks ? lower :
                                              -upper;
        // Within that range it makes no new extremum. Mixing widens it.
        const Simd most  = smaller(face.upwind * magnitude(ahead),
                                  face.most_behind * magnitude(behind)),
                   slack = (1 - face.upwind) / 4 *
                           (magnitude(behind) + magnitude(ahead)),
                   highest =
                     slack + ((behind > 0) & (ahead > 0) ? most : Simd{}),
                   lowest =
                     slack + ((behind < 0) & (ahead < 0) ? most : Simd{});
        const Simd wanted = face.from_behind * behind + face.from_ahead * ahead;
        const Simd moved =
          is_linear ? wanted :
                      larger(smaller(wanted, smaller(highest, spare)),
                             -smaller(lowest,
                                      face.is_bottom ? magnitude(fluxes[f]) :
                                                       next_spare));
        line[f - 1] -= moved;
        if (f < count)
          line[f] += face.is_bottom ? Simd{} : moved;
        fluxes[f] += moved;
        spare = next_spare;
      }
  }

  void
  Settling::take_unknown()
  {
    const std::size_t count = sizes.size();
    for (std::size_t i = 1; i < count; ++i)
      line[i] += (1 - faces[i].known) * faces[i].down *
                 layers[i - 1].inverse_pivot * line[i - 1];
    Simd mean{};
    for (std::size_t i = count; i-- > 0;)
      {
        const Face &below = faces[i + 1];
        mean              = (line[i] + (1 - below.known) * below.up * mean) *
               layers[i].inverse_pivot;
        line[i] = sizes[i] * mean;
        fluxes[i + 1] += (1 - below.known) * below.down * mean;
      }
    fluxes[0] -= (1 - faces[0].known) * faces[0].up * mean;
  }

  void
  Settling::add_rates(const Simd *const  masses,
                      const unsigned int n_lines,
                      Simd *const        rates)
  {
    const bool was_linear = std::exchange(is_linear, true);
    for (unsigned int l = 0; l < n_lines; ++l)
      {
        for (std::size_t i = 0; i < sizes.size(); ++i)
          line[i] = sizes[i] > 0 ? masses[i * n_lines + l] : Simd{};
        take_known(admitted[0] * ends[0].entering[l],
                   admitted[1] * ends[1].entering[l]);
        for (std::size_t i = 0; i < sizes.size(); ++i)
          rates[i * n_lines + l] +=
            sizes[i] > 0 ? fluxes[i] - fluxes[i + 1] : Simd{};
      }
    is_linear = was_linear;
  }

  void
  Settling::solve(Simd *const masses, const unsigned int n_lines)
  {
    const std::size_t count = sizes.size();
    const Simd        each  = inverse_or_zero(n_cycles);
    const auto        most  = static_cast<unsigned int>(largest_lane(n_cycles));
    for (unsigned int l = 0; l < n_lines; ++l)
      {
        const Simd from_top    = ends[0].entering[l],
                   from_bottom = ends[1].entering[l];
        const Simd at_top      = admitted[0] * from_top * each,
                   at_bottom   = admitted[1] * from_bottom * each;
        Simd top               = (1 - admitted[0]) * from_top,
             bottom            = (1 - admitted[1]) * from_bottom,
             missing           = from_top + from_bottom;
        for (std::size_t i = 0; i < count; ++i)
          missing += line[i] = sizes[i] > 0 ? masses[i * n_lines + l] : Simd{};

        for (unsigned int cycle = 0; cycle < most; ++cycle)
          {
            const LaneMask rests = (n_cycles <= double(cycle)) & (n_cycles > 0);
            if (any_lane(rests))
              old = line;
            take_known(at_top, at_bottom);
            take_unknown();
            top += rests ? Simd{} : at_top - fluxes[0];
            for (std::size_t f = 1; f <= count; ++f)
              bottom +=
                faces[f].is_bottom & ~rests ? fluxes[f] + at_bottom : Simd{};
            for (std::size_t i = 0; i < count && any_lane(rests); ++i)
              line[i] = rests ? old[i] : line[i];
          }

        // What rounding has lost goes back in proportion, which keeps signs.
        Simd all = magnitude(top) + magnitude(bottom);
        missing -= top + bottom;
        for (const Simd mass : line)
          {
            missing -= mass;
            all += magnitude(mass);
          }
        const Simd share =
          all > 1e-280 ? missing * inverse_or_zero(all) : Simd{};
        for (std::size_t i = 0; i < count; ++i)
          masses[i * n_lines + l] = sizes[i] > 0 ?
                                      line[i] + share * magnitude(line[i]) :
                                      masses[i * n_lines + l];
        ends[0].deposited[l] = top + share * magnitude(top);
        ends[1].deposited[l] = bottom + share * magnitude(bottom);
      }
  }
} // namespace Mimetic
