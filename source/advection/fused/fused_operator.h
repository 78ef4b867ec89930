#pragma once

#include <mimetic/advection/problem.h>
#include <mimetic/forms/form_space.h>

#include <array>
#include <vector>

#include "gauss_point_density.h"
#include "kernels/density_kernel.h"
#include "kernels/simd_arena.h"
#include "special_faces.h"
#include "trace_exchange.h"

namespace Mimetic
{
  /// One term of a power series in L = -L_v, and what becomes of it.
  struct SeriesTerm
  {
    /// β is the term's factor in the sum, even if the next pass adds it.
    TermWeights weights;
    /// The first term acts on the state, and has the inflow and the source.
    bool is_first = false;
    /// Whether the sum is T itself, and not the state.
    bool sums_in_place = false;
  };

  /**
   * The Lie derivative of a density with a local product, in one pass over each
   * batch of cells. A pass forms the fluxes from the traces of the pass before,
   * applies the cell kernel, updates the vectors and leaves new traces.
   *
   * It holds a state y and a term T, as values at the Gauss points.
   */
  class FusedOperator
  {
  public:
    /// The velocity has a fixed shape, and the data do not depend on time.
    FusedOperator(const CellComplex &complex, const Problem &problem);

    /// Sets y.
    void
    load(const Cochain &density);

    /// Writes y, with the mass in each cell that its faces have let through.
    void
    store(Cochain &density) const;

    /**
     * Starts a step of @p duration, in which the flow runs with the velocity's
     * shape for the time @p span, or against it if that is negative.
     */
    void
    begin_step(Product product, double duration, double span);

    /**
     * T ← scale span L T, with y in place of T in the first term. Returns this
     * rank's sum of the squares of T, if the pass accumulates.
     */
    double
    add_term(const SeriesTerm &term);

    /// Books the fluxes of the step's terms, and returns this rank's budget.
    Budget
    end_step();

    /// Keeps a copy of y, and returns this rank's sum of its squares.
    double
    save();

    /// Returns to that copy.
    void
    restore();

    /// The spectral radius of L + @p shift for the shape, by power iteration.
    double
    spectral_radius(Product product, double shift = 0);

  private:
    void
    set_up_mass();

    void
    set_up_velocity(const Problem &problem);

    void
    set_up_faces();

    void
    match_face_velocities();

    void
    set_up_source(const Field &field);

    /// Makes the traces those of @p values.
    void
    refresh_traces(const Simd *values);

    double
    norm_of_term() const;

    void
    pass_over(unsigned int batch, const SeriesTerm &term, Simd &square);

    const CellComplex &complex;
    const unsigned int n_batches;
    const unsigned int n_faces;
    GaussPointDensity  points;
    DensityKernel      kernel;
    FaceGather         gather;
    TraceExchange      exchange;
    SpecialFaces       special_faces;
    const std::size_t  cell_size;  ///< The points of a cell.
    const std::size_t  faces_size; ///< The points on all its faces.
    const std::size_t  traces_size;

    SimdArena arena;
    Simd     *state, *term, *inverse_mass, *velocity, *normal_velocity;
    Simd     *traces, *new_traces, *face_values, *scratch;
    /// For each batch -½ w div F, or nothing where that is zero.
    std::vector<std::vector<Simd>> reaction;
    /// For each slot the neighbors' G, or nothing where the velocity is
    /// continuous.
    std::vector<std::vector<Simd>> neighbor_velocity;
    std::vector<Simd>              source, saved_state;
    std::vector<LaneMask>          is_special;
    /// The batches that touch another rank, and the others.
    std::vector<unsigned int> rim, interior;


    /// The mass of each cell as the sum of two numbers, so that none is lost.
    std::vector<std::array<Simd, 2>> ledger;
    /// For each batch the rate of its sources, and each face's step's outflow.
    std::vector<Simd> production, outflow;

    FaceValue face_value = FaceValue::mean;
    double    duration   = 0;
    double    span       = 0;
    Budget    budget;
  };
} // namespace Mimetic
