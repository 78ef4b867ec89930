#include "face_terms.h"

namespace Mimetic
{
  namespace
  {
    /// The part of @p g that takes the value of the cell which it belongs to.
    template <FaceValue choice>
    Simd
    own_part(const Simd g)
    {
      return choice == FaceValue::mean   ? 0.5 * g :
             choice == FaceValue::upwind ? larger(g, Simd{}) :
                                           smaller(g, Simd{});
    }

    template <FaceValue choice, bool jumps>
    void
    face_terms_with(const FaceGather &neighbors,
                    const BatchFaces &faces,
                    Simd             *terms)
    {
      const std::size_t size = neighbors.n_points;
      const Simd *velocity = faces.velocity, *behind = faces.neighbor_velocity;
      const Simd *traces = faces.traces + faces.first_slot * size;
      for (unsigned int face = 0; face < faces.n_faces; ++face)
        {
          const LaneMask is_flux = faces.is_flux[face];
          Simd           total{};
          neighbors.visit(faces.first_slot + face,
                          faces.traces,
                          terms,
                          [&](const unsigned int q, const Simd other) {
                            const Simd g = velocity[q], u = traces[q];
                            Simd       flux;
                            if constexpr (jumps)
                              // Each cell's outflow takes its own velocity.
                              flux = own_part<choice>(g) * u -
                                     own_part<choice>(behind[q]) * other;
                            else if constexpr (choice == FaceValue::mean)
                              flux = 0.5 * g * (u + other);
                            else if constexpr (choice == FaceValue::upwind)
                              flux = g * (g > 0 ? u : other);
                            else
                              flux = g * (g > 0 ? other : u);
                            flux = is_flux < 0 ? other : flux;
                            total += flux;
                            terms[q] = flux - 0.5 * g * u;
                          });
          faces.outflow[face] += faces.share * total;
          velocity += size;
          traces += size;
          terms += size;
          if constexpr (jumps)
            behind += size;
        }
    }

    template <bool jumps>
    constexpr std::array face_kernels{
      face_terms_with<FaceValue::mean, jumps>,
      face_terms_with<FaceValue::upwind, jumps>,
      face_terms_with<FaceValue::downwind, jumps>};
  } // namespace

  void
  face_terms(const FaceValue   choice,
             const FaceGather &neighbors,
             const BatchFaces &faces,
             Simd             *terms)
  {
    const auto &kernels =
      faces.neighbor_velocity ? face_kernels<true> : face_kernels<false>;
    kernels[static_cast<unsigned int>(choice)](neighbors, faces, terms);
  }
} // namespace Mimetic
