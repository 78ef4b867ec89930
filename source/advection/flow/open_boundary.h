#pragma once

#include <mimetic/advection/problem.h>

#include <memory>
#include <vector>

#include "flow_mixer.h"
#include "forms/face_sampler.h"

namespace Mimetic
{
  /// The faces of the boundary that are no walls, and what flows in there.
  class OpenBoundary
  {
  public:
    /**
     * The arguments have to outlive this object. With a @p carrier, which is
     * updated first, the inflow is a mixing ratio in what enters there.
     */
    OpenBoundary(const CellBatches  &cells,
                 const Problem      &problem,
                 const OpenBoundary *carrier = nullptr);

    /// Whether update() has no field to evaluate, so that it cannot throw.
    bool
    is_up_to_date(const FlowMixer &velocity) const;

    /// Takes the velocity and the inflow field at a @p time.
    void
    update(const FlowMixer &velocity, double time);

    /// Calls `visit(face, range)` with each face's part of #entered_values.
    template <typename Visit>
    void
    visit_entered(const Visit &visit) const
    {
      for (const Face &face : faces)
        visit(face.place, face.entered);
    }

    /**
     * Writes the fluxes for the velocity without its amplitude, and returns the
     * rates at which mass enters and leaves with it.
     */
    Budget
    write_fluxes(bool with_inflow, Simd *traces) const;

    /// The fluxes of the inflow field, with the amplitude. Collective.
    Cochain
    inflow_on_sub_faces() const;

    /**
     * For diffusion, in the terms of kernels/diffusion_kernel.h: writes the
     * jumps j from the @p traces of the field to the values that hold it, which
     * are zero unless @p with_values.
     */
    void
    write_jumps(bool with_values, Simd *traces) const;

    /// For each point of a @p face, whether diffusion holds the field there
    /// after an update(). It is null for a wall, and without diffusion.
    const std::vector<bool> *
    held_points(const BoundaryFace &face) const;

    /// Writes f̂ from the @p offers, and returns the rate at which mass enters.
    double
    write_diffusive_fluxes(Simd *offers) const;

    /// Forgets the values and the rate below.
    void
    begin_step();

    /// Whether any rank has a boundary with an inflow field.
    const bool has_field;
    /// The range of the values that entered on this rank, in any update().
    Range entered_values;
    /// The largest volume that entered with a field in unit time, on this rank.
    double entering_rate = 0;

  private:
    struct Face
    {
      BoundaryFace place;
      const Field *field;
      TracePlace   own, flux;
      /// G, and the flux of the inflow, at the Gauss points.
      std::vector<double> velocity, inflow;
      /// The field, as it was last sampled.
      const FaceSamples *samples;
      /// The range of those that enter now, and that have in this step.
      Range entering, entered;
      bool  is_fixed = false;
      /// With diffusion: the field at the Gauss points, and whether the
      /// solution is held to it there.
      std::vector<double> held  = {};
      std::vector<bool>   holds = {};
    };

    /// The flux is that of the polynomial with its integrals on the sub-faces.
    void
    find_inflow(Face &face, double time, double negligible);

    void
    find_held_values(Face &face, double time, double negligible);

    /// Applies a @p matrix in each direction of a face.
    void
    apply(const Matrix &matrix, const double *in, double *out) const;

    const CellBatches        &cells;
    const OpenBoundary *const carrier;
    std::vector<Face>         faces;
    /// In an adjoint, whose velocity is reversed, also the walls. The forward
    /// flow piles mass up there, so the transpose has the flux G u.
    std::vector<Face>            walls;
    const bool                   is_adjoint;
    Matrix                       to_samples, to_moments, to_points;
    const bool                   diffuses;
    std::unique_ptr<FaceSampler> sampler;
    /// Whether only the weight of the one shape changes.
    bool                is_steady;
    std::vector<double> fluxes;

    /// The amplitude of the last update, and what entered for a size of one.
    double amplitude = 0, rate = 0;
    /// The factor of that shape in Face::velocity, times the amplitude's sign.
    std::optional<double> last_signed_weight;
  };
} // namespace Mimetic
