#include "settling.h"

#include <cmath>

#include "strips.h"

namespace Mimetic
{
  namespace
  {
    /// What passes against the settling, for each difference of the means.
    double
    against_settling(const double mixed, const double speed)
    {
      return speed == 0 || mixed == 0 ? mixed :
             speed > 700 * mixed      ? 0 :
                                        speed / std::expm1(speed / mixed);
    }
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
                     speed   = std::abs(w),
                     against = against_settling(kappa, speed);
        face.down[lane]      = against + std::max(w, 0.);
        face.up[lane]        = against + std::max(-w, 0.);
        if (speed == 0)
          continue;
        face.upwind[lane] = speed < 1e-4 * kappa ?
                              speed / kappa / 6 :
                              1 + 2 * (against - kappa) / speed;
        courant           = std::max(courant,
                           std::min(30 * face.upwind[lane], 1.) * speed /
                             size(w > 0 ? f - 1 : f));
        fastest           = std::max(fastest, speed);
      }

    for (unsigned int end = 0; end < 2; ++end)
      {
        // The profile from the middle of the last layer gives the value at the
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
                     against = against_settling(kappa, std::abs(toward)),
                     out     = against + std::max(toward, 0.),
                     back    = against + std::max(-toward, 0.);
        const double loss =
          kappa == 0 || taken == 0 ? taken : out * (taken / (taken + back));
        admitted[end][lane] =
          kappa == 0 || taken == 0 ? 1 : back / (taken + back);
        (end == 0 ? faces[f].up : faces[f].down)[lane] = loss;
        if (end == 1 && kappa == 0 && toward > 0)
          faces[f].upwind[lane] = 1;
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
  Settling::prepare_corrections()
  {
    const std::size_t count = sizes.size();
    const auto        size  = [&](const std::size_t i) {
      return i < count ? sizes[i] : Simd{};
    };
    // A flux is that of a place this far below its face.
    const auto shift = [&](const std::size_t f) {
      return faces[f].upwind / 2 * (faces[f].sinks ? -size(f - 1) : size(f));
    };
    // The distance between those places at both faces of a layer.
    const auto inverse_gap = [&](const std::size_t i) {
      return i < count ? inverse_or_zero(sizes[i] + shift(i + 1) - shift(i)) :
                         Simd{};
    };
    for (std::size_t f = 1; f <= count; ++f)
      {
        Face      &face = faces[f];
        const Simd from = face.sinks ? size(f - 1) : size(f),
                   courant =
                     magnitude(face.down - face.up) * inverse_or_zero(from),
                   share = face.upwind * larger(1 - courant, Simd{}),
                   above = share * from / 2 * inverse_gap(f - 1),
                   below = share * from / 2 * inverse_gap(f);
        // These weights make it of third order on even layers.
        face.from_behind = face.is_bottom ?
                             above :
                             (face.sinks ? above : below) * (1 + courant) / 3;
        face.from_ahead  = face.is_bottom ?
                             Simd{} :
                             (face.sinks ? below : above) * (2 - courant) / 3;
        face.most_behind = share * inverse_or_zero(courant);
      }
  }

  void
  Settling::prepare()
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
    for (std::size_t f = 0; f <= count; ++f)
      {
        faces[f].down *= inverse_or_zero(n_cycles);
        faces[f].up *= inverse_or_zero(n_cycles);
        faces[f].known = (1 + faces[f].upwind) / 2;
        faces[f].sinks = faces[f].down > faces[f].up;
      }

    // Rounding must not overdraw a layer either.
    for (std::size_t i = 0; i < count; ++i)
      {
        const Simd out     = faces[i].up + faces[i + 1].down,
                   allowed = out > 0 ?
                               (1 - 1e-12) * sizes[i] * inverse_or_zero(out) :
                               Simd{} + 1;
        for (const std::size_t f : {i, i + 1})
          faces[f].known = smaller(faces[f].known, allowed);
      }
    prepare_corrections();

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
        const Simd size = smaller(smaller(face.from_behind * magnitude(behind) +
                                            face.from_ahead * magnitude(ahead),
                                          face.upwind * magnitude(ahead)),
                                  face.most_behind * magnitude(behind));
        const Simd moved =
          (behind > 0) & (ahead > 0) ?
            smaller(size, spare) :
          (behind < 0) & (ahead < 0) ?
            -(face.is_bottom ? size : smaller(size, next_spare)) :
            Simd{};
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
