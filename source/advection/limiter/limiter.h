#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "advection/flow/coefficients.h"
#include "cell_graph.h"
#include "sub_cell_fit.h"

namespace Mimetic
{
  /**
   * Keeps the sub-cell means of a density and its tracers within bounds, in two
   * parts. update() corrects the fluxes between the cells, so that the mean of
   * each is within the bounds. Then fit() lets the sub-cells that are not give
   * to the others of their cell, or take from them.
   *
   * The first part needs one number for each face, which any integrator sums on
   * its way. The second needs no neighbors, and leaves most cells alone.
   *
   * Fields are numbered as in Coefficients. Mixing ratios are weighed with
   * field 0, so each member has to be called for that before it is for them.
   */
  class Limiter
  {
  public:
    /// What an unlimited step has done to a field.
    struct StepTotals
    {
      /// By batch: what has left through each face, what was made in each cell,
      /// and what each cell then holds.
      const Simd *outflow, *production, *masses;
      /// The range of the means that sources have added.
      Range added;
      /// What the limiter stops is taken out of this.
      Budget *budget;
      /// For a scalar, by batch: what the flow's divergence has made besides.
      const Simd *by_divergence = nullptr;
      /// Whether a given flux has taken mass out through this rank's boundary.
      bool is_drained = false;
    };

    virtual ~Limiter() = default;

    /**
     * Starts a field from @p state, with the @p saved bounds or else with its
     * own. If a transfer between meshes has left it outside the saved ones, the
     * excess moves to the nearest sub-cells with room for it. Collective.
     */
    virtual void
    start(Cochain &state, const Bounds &saved, unsigned int field) = 0;

    /// The bounds of a field on the whole mesh, as start() takes them.
    virtual Bounds
    bounds(unsigned int field) const = 0;

    /**
     * Finds the masses of the cells after the present step, whose size times
     * κ/h² is at most the @p diffusion_number. Collective.
     */
    virtual void
    update(const std::vector<StepTotals> &totals, double diffusion_number) = 0;

    /// False if the @p values at the Gauss points show that fit() has no work.
    virtual bool
    needs_fit(unsigned int /*field*/,
              unsigned int /*batch*/,
              const Simd * /*values*/) const
    {
      return true;
    }

    /**
     * Ends that step in a batch: fits the masses of its sub-cells to those of
     * its cells and to the bounds, but for round-off unless @p exactly. If they
     * change, it returns what each cell gains.
     */
    virtual std::optional<Simd>
    fit(unsigned int field, unsigned int batch, Simd *pieces, bool exactly) = 0;

    /// The same for all cells, exactly.
    void
    fit(Cochain &state, unsigned int field);

    /// Takes that round-off out of a copy. It does not change later results.
    void
    remove_round_off(const unsigned int field,
                     const unsigned int batch,
                     Simd              *pieces)
    {
      fit_with_slack(field, batch, pieces, 0);
    }

    /// Takes the @p pieces that reactions or releases have made of such a copy.
    virtual void
    adopt(unsigned int field, unsigned int batch, const Simd *pieces) = 0;

    /// Lets the bounds follow what the @p changed fields adopted. Collective.
    virtual void
    follow_adopted(const std::vector<unsigned int> &changed, double time) = 0;

    /// That a bound which the user chose had to give way. Each is given once.
    virtual std::vector<std::string>
    take_warnings() = 0;

  protected:
    /// Below this share of a field's size, a difference is round-off.
    static constexpr double round_off = 1e-14;

    Limiter(const Coefficients &step, const Problem &problem);

    /// Changes nothing, and returns false, if no mean is off by the @p slack.
    virtual bool
    fit_with_slack(unsigned int field,
                   unsigned int batch,
                   Simd        *pieces,
                   double       slack) = 0;

    const CellBatches &cells;
    const bool         has_ratios;
    CellGraph          graph;
    CellGraph::Nodes   volumes;
    SubCellFit         sub_cells;
  };

  /**
   * The limiter of a @p scheme in effect, or null. Scalars have two bounds by
   * default, and a field with a Fate never has an upper one. The first two
   * arguments have to outlive it.
   */
  std::unique_ptr<Limiter>
  make_limiter(Coefficients  &step,
               const Problem &problem,
               const Scheme  &scheme);

  /// Whether the @p bounds in the history of a field limit it.
  bool
  is_limited_by(const Bounds &bounds);

  /// What messages call a field.
  std::string
  name_of_field(const Problem &problem, unsigned int field);
} // namespace Mimetic
