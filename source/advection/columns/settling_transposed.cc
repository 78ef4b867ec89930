// The members of Settling that take the transpose of a linear solve.
#include "settling.h"
#include "strips.h"

namespace Mimetic
{
  void
  Settling::take_unknown_transposed()
  {
    // The transposed matrix has the same pivots, and up and down exchanged.
    const std::size_t count = sizes.size();
    line[0] *= sizes[0];
    for (std::size_t i = 1; i < count; ++i)
      line[i] = sizes[i] * line[i] + (1 - faces[i].known) * faces[i].up *
                                       layers[i - 1].inverse_pivot *
                                       line[i - 1];
    Simd mean{};
    for (std::size_t i = count; i-- > 0;)
      {
        const Face &below = faces[i + 1];
        line[i] = mean = (line[i] + (1 - below.known) * below.down * mean) *
                         layers[i].inverse_pivot;
      }
  }

  void
  Settling::take_known_transposed()
  {
    // Here `whole` has the factor of the whole flux through each face.
    const std::size_t count = sizes.size();
    std::fill(whole.begin(), whole.end(), Simd{});
    for (std::size_t f = 0; f <= count; ++f)
      {
        const Face &face = faces[f];
        const Simd  gain =
          (f < count ? line[f] : Simd{}) - (f > 0 ? line[f - 1] : Simd{});
        const Simd of_upper =
                     gain * (face.sinks ? face.from_behind : -face.from_ahead),
                   of_lower =
                     gain * (face.sinks ? face.from_ahead : -face.from_behind);
        whole[f] += face.known * gain + of_upper - of_lower;
        whole[f + 1] += of_lower;
        if (f > 0)
          whole[f - 1] -= of_upper;
      }
    for (std::size_t i = 0; i < count; ++i)
      line[i] += layers[i].inverse_size *
                 (faces[i + 1].down * whole[i + 1] - faces[i].up * whole[i]);
  }

  void
  Settling::solve_transposed(Simd *const masses, const unsigned int n_lines)
  {
    const std::size_t count = sizes.size();
    const auto        most  = static_cast<unsigned int>(largest_lane(n_cycles));
    for (unsigned int l = 0; l < n_lines; ++l)
      {
        for (std::size_t i = 0; i < count; ++i)
          line[i] = masses[i * n_lines + l] * layers[i].inverse_size;
        for (unsigned int cycle = 0; cycle < most; ++cycle)
          {
            old = line;
            take_unknown_transposed();
            take_known_transposed();
            for (std::size_t i = 0; i < count; ++i)
              line[i] = n_cycles > double(cycle) ? line[i] : old[i];
          }
        for (std::size_t i = 0; i < count; ++i)
          masses[i * n_lines + l] =
            sizes[i] > 0 ? sizes[i] * line[i] : masses[i * n_lines + l];
      }
  }
} // namespace Mimetic
