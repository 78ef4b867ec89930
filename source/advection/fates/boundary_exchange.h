#pragma once

#include "advection/flow/coefficients.h"
#include "deposits.h"

namespace Mimetic
{
  /**
   * The flux g - v u into a field u through the boundary, for the deposition
   * and the given fluxes of its Fate. It is symmetric and not positive in u,
   * and balances diffusion, so DensityDiffusion takes it as a part of itself.
   *
   * A large v would be stiff without bound. So the flux takes the value u + j
   * at the boundary, with the jump j of kernels/diffusion_kernel.h. For the
   * offer f that the cell makes without j, and a share θ of v that is not
   * stiff,
   *
   *   j = (1 - θ) (g - v u - f) / v,    flux = θ (g - v u) + (1 - θ) f.
   *
   * The exact solution has j = 0, so any θ is consistent. It is Nitsche's
   * method, and holds u to g / v as v grows.
   */
  class BoundaryExchange
  {
  public:
    /// The arguments have to outlive this object.
    BoundaryExchange(const Coefficients &step,
                     unsigned int        field,
                     const Fate         &fate);

    /// Takes the data at a @p time. No face then adds more than the @p
    /// most_rate to the spectrum. Collective.
    void
    move_to(double time, double most_rate);

    bool
    has_faces(const unsigned int batch) const
    {
      return firsts[batch] < firsts[batch + 1];
    }

    /// Whether θ is below one anywhere in a batch.
    bool
    is_stiff(unsigned int batch) const;

    /// Adds j to the @p jumps of a batch, from its @p traces and the @p offers
    /// without j.
    void
    add_jumps(unsigned int batch,
              const Simd  *traces,
              const Simd  *offers,
              bool         with_data,
              Simd        *jumps);

    /// After that, adds the inward @p fluxes of a batch. Their @p share goes
    /// to the #tally.
    void
    add_fluxes(unsigned int batch,
               const Simd  *traces,
               bool         with_data,
               double       share,
               Simd        *fluxes);

    FateTally tally;
    /// A bound on what it adds to the spectral radius, on any rank.
    double spectral_radius = 0;

  private:
    struct Point
    {
      /// Its share of the face, and the rate at which the speed 1 empties it.
      double area, unit_rate;
      /// The area times v and g, then θ, and the last f.
      double cleared = 0, given = 0, share = 1, offer = 0;
    };

    struct Face
    {
      /// Its place among the boundary faces of the complex.
      std::size_t  number;
      const Field *speed, *flux;
      /// As OpenBoundary::held_points().
      const std::vector<bool> *holds;
      std::vector<Point>       points;
    };

    /// The values of a @p field at the Gauss points of a face.
    std::vector<double>
    values_on(const BoundaryFace &face,
              const Field        &field,
              bool                is_speed,
              double              time);

    /// Calls `work(face, point, its number, place in the batch's faces, lane)`.
    template <typename Work>
    void
    visit_points(unsigned int batch, const Work &work);

    const CellBatches &cells;
    const bool         is_steady;
    std::vector<Face>  faces;
    /// For each batch its first face, and the end of the last.
    std::vector<std::size_t> firsts;
    /// For the speeds and for the fluxes.
    std::vector<std::unique_ptr<FaceSampler>> samplers;
    Matrix                                    to_points;
    /// The arguments of the last move_to().
    std::optional<std::pair<double, double>> now;
  };
} // namespace Mimetic
