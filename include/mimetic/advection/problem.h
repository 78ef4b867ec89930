#pragma once

#include <mimetic/advection/tracers.h>
#include <mimetic/advection/velocity.h>
#include <mimetic/base/field.h>
#include <mimetic/base/form.h>

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

namespace Mimetic
{
  /// @cond INTERNAL
  class TimeSignal;
  struct ReleasePlan;
  /// @endcond

  /**
   * A function of the transported form α on a mesh, and of the time. All ranks
   * call it together, so it may communicate.
   */
  template <typename Result>
  using OfState = std::function<
    Result(const CellComplex &complex, const Cochain &alpha, double time)>;

  /// A velocity beside that of the flow, such as a share of the wind.
  struct AddedVelocity
  {
    /// Its Cartesian components. It takes nothing through a wall.
    Field velocity;
    /// What it is multiplied by.
    double factor = 1;
    /// In three dimensions, it falls by a factor e over this depth. With zero
    /// it moves the top level alone.
    double depth = 0;
  };

  /// The equation ∂α/∂t + L_v α = source + terms, with its boundary data.
  struct Problem
  {
    /// The kind of α.
    Form form = Form::density;
    /// v.
    std::shared_ptr<const Velocity> velocity;
    /// From this time on, the velocity has the opposite sign.
    std::optional<double> reverse_at;
    /// A form of the same kind as α. Absent: zero.
    Field source;
    /// The field of α wherever the flow enters. Absent: zero.
    Field inflow;
    /// The same for single boundary ids, in place of #inflow.
    std::map<unsigned int, Field> inflow_by_boundary;
    /// Boundary ids that take no inflow, and that no mass crosses.
    std::set<unsigned int> walls;
    /// A promise that dα = 0 at all times, so that L_v α = d ι_v α.
    bool closed = false;
    /// In place of #velocity, one that α drives. It is asked at every stage.
    OfState<std::shared_ptr<const Velocity>> velocity_of_state = {};
    /// Each gives a cochain like α, which is added to ∂α/∂t at every stage.
    std::vector<OfState<Cochain>> terms = {};
    /// Further fields that the flow carries beside a density.
    std::vector<Tracer> tracers = {};
    /// What all of them are.
    TracerKind tracer_kind = TracerKind::density;
    /// What they do to each other.
    std::vector<Reaction> reactions = {};
    /**
     * Where any of the data jump in time. Given two times, it returns the
     * first such instant between them, if there is one. A step is split there.
     */
    std::function<std::optional<double>(double, double)> next_switch = {};
    /**
     * κ in the flux -κ grad ρ of a density or a scalar; for a flux or a
     * circulation, the resistivity. Mixing ratios have the flux -ρκ grad q, and
     * their carrier none. Two components are κ across and along the #vertical.
     * Absent: zero.
     */
    Field diffusivity = {};
    /// For a diffusivity of two components: three, which point up.
    Field vertical = {};
    /**
     * Boundary ids where diffusion holds each field to its inflow values. On
     * the others it does so where the flow enters, and else lets nothing
     * through.
     */
    std::set<unsigned int> fixed_boundaries = {};
    /**
     * Where the run will end, if that is known. Positivity::automatic then
     * leaves a field alone from the start whose data turn negative by then.
     */
    double end_time = 0;
    /// The settling and the deposition of a density, and fluxes into it.
    Fate fate = {};
    /// On a model's own grid, what is added to the model's flow.
    std::vector<AddedVelocity> added_velocities = {};
    /// @cond INTERNAL
    /// Whether the steps are the transposes of a run that ends at #end_time.
    bool is_adjoint = false;
    /// What the formulas behind all these do in time.
    std::vector<std::shared_ptr<const TimeSignal>> signals = {};
    /// What is released at given places and times. Null: nothing.
    std::shared_ptr<const ReleasePlan> releases = {};
    /// @endcond
  };

  /// The discrete interior products.
  enum class Product
  {
    galerkin, ///< The adjoint of the wedge product in L2.
    central,  ///< Reversible and stable.
    upwind    ///< Dissipative and stable.
  };

  /// A linear map between cochains. All ranks call it together.
  using CochainMap = std::function<Cochain(const Cochain &)>;

  /**
   * An interior product of your own. It returns the map from a k-form α to the
   * (k-1)-form ι_v α, for the velocity with these volume fluxes. Where the flow
   * enters, and on walls, the boundary data replace the map's result.
   */
  using OwnProduct = std::function<
    CochainMap(const CellComplex &, unsigned int k, const Cochain &fluxes)>;

  /// The families of time integrators.
  enum class Integrator
  {
    gauss,                ///< Gauss collocation.
    explicit_runge_kutta, ///< An explicit Runge-Kutta method.
    /**
     * The explicit method for the upwind product, if the Transport is asked for
     * the size of its steps. Gauss collocation, which is stable for any step,
     * if it is not, for other products, for a Problem with feedback, and for a
     * Scheme that changes Scheme::stages or Scheme::solver.
     * On a model's own grid it is the remap.
     */
    automatic,
    /// Exact moves along the lines of a model's own grid, a direction at a
    /// time.
    remap
  };

  /// Whether a limiter keeps the sub-cell means of densities from going below
  /// 0.
  enum class Positivity
  {
    /**
     * With the upwind product and no Problem::terms, for each density or tracer
     * as long as its state, inflow, source and reactions make nothing negative.
     */
    automatic,
    /// With any product, and against a sink too, unless it takes more than
    /// there is. A negative initial state is an error.
    on,
    off ///< Never.
  };

  /// The ways to solve for the stages of Gauss collocation.
  enum class Solver
  {
    automatic,  ///< Direct where its factors are cheap, else matrix-free.
    direct,     ///< Sparse factors of the condensed Trilinos matrices.
    krylov,     ///< GMRES on those matrices, with incomplete factors.
    matrix_free ///< Iterations on the sum-factorized operators.
  };

  /// How a Problem is discretized, given the mesh and the polynomial degree.
  struct Scheme
  {
    /// The interior product.
    Product product = Product::upwind;
    /// The integrator.
    Integrator integrator = Integrator::automatic;
    /// The number of Gauss points in a step, 1 to 12.
    unsigned int stages = 2;
    /// The order of the explicit method, 3 to 8.
    unsigned int order = 4;
    /// The solver for the Gauss stages.
    Solver solver = Solver::automatic;
    /// The relative residual at which iterations stop.
    double tolerance = 1e-13;
    /// A solve that needs more iterations is an error.
    unsigned int max_iterations = 2000;
    /// If present, flux-corrected transport keeps a density within them.
    std::optional<Bounds> bounds;
    /// If present, it replaces #product. It needs the matrix-free solver.
    OwnProduct own_product = {};
    /// With #bounds, no sub-cell leaves the range of the cells around it
    /// either.
    bool local_bounds = false;
    /// The relative error that Problem::reactions may make in one step.
    double reaction_tolerance = 1e-8;
    /// The limiter where there are no #bounds.
    Positivity positivity = Positivity::automatic;
  };

  /// The mass of a density that crossed the boundary or came from sources.
  struct Budget
  {
    double entered   = 0; ///< What came in.
    double left      = 0; ///< What went out.
    double produced  = 0; ///< The integral of the source.
    double deposited = 0; ///< What its Fate has left on the boundary.
  };
} // namespace Mimetic
