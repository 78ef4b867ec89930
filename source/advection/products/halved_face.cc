#include "halved_face.h"

namespace Mimetic
{
  HalvedFace::HalvedFace(const unsigned int         face_dim,
                         Matrix                     to_halves,
                         Matrix                     from_halves,
                         const std::vector<double> &line_weights)
    : face_dim(face_dim)
    , embedding(std::move(to_halves))
    , restriction(std::move(from_halves))
    , n_coarse(n_entries(cube_extents(face_dim, embedding.columns)))
    , size(n_coarse + n_entries(cube_extents(face_dim, embedding.rows)))
    , n_parts(1U << face_dim)
    , weights(tensor_weights(face_dim, line_weights))
    , scratch(size)
  {
    // The projection keeps the integral.
    weights.resize(size);
    apply_tensor(in_each_direction(face_dim, transpose(restriction)),
                 cube_extents(face_dim, embedding.columns),
                 weights.data(),
                 &weights[n_coarse]);
  }

  void
  HalvedFace::embed(const Simd *coarse, Simd *fine) const
  {
    apply_tensor(in_each_direction(face_dim, embedding),
                 cube_extents(face_dim, embedding.columns),
                 coarse,
                 fine);
  }

  void
  HalvedFace::project(const Simd *fine, Simd *coarse) const
  {
    apply_tensor(in_each_direction(face_dim, restriction),
                 cube_extents(face_dim, restriction.columns),
                 fine,
                 coarse);
  }

  void
  HalvedFace::find_excess(const Simd *flow, Simd *excess) const
  {
    project(flow + n_coarse, excess);
    for (std::size_t j = 0; j < n_coarse; ++j)
      excess[j] = flow[j] - excess[j];
  }

  void
  HalvedFace::find_mass_fluxes(const double upwinding,
                               const Simd  *flow,
                               const Simd  *excess,
                               const Simd  *traces,
                               Simd        *fluxes,
                               const bool   is_transposed) const
  {
    Simd net_excess{}, carried{}, fine_mean{};
    for (std::size_t j = 0; j < n_coarse; ++j)
      {
        net_excess += weights[j] * excess[j];
        carried += weights[j] * excess[j] * traces[j];
      }
    // All else is skew, or symmetric where it upwinds.
    for (std::size_t j = 0; j < n_coarse && is_transposed; ++j)
      carried -= weights[j] * net_excess * traces[j];
    if (is_transposed)
      net_excess = Simd{};

    embed(traces, fluxes + n_coarse);
    for (std::size_t i = n_coarse; i < size; ++i)
      {
        const Simd u_fine = traces[i], u_coarse = n_parts * fluxes[i];
        fine_mean += weights[i] / n_parts * u_fine;
        scratch[i] = (flow[i] * u_fine +
                      upwinding * magnitude(flow[i]) * (u_coarse - u_fine)) /
                     2;
        fluxes[i] = scratch[i] + (flow[i] * u_coarse + carried / n_parts) / 2;
      }

    project(&scratch[n_coarse], fluxes);
    for (std::size_t j = 0; j < n_coarse; ++j)
      fluxes[j] +=
        (flow[j] * traces[j] + fine_mean * (excess[j] - net_excess)) / 2;
  }
} // namespace Mimetic
