#pragma once

#include <deal.II/base/parameter_handler.h>

#include <mimetic/advection/problem.h>
#include <mimetic/base/exceptions.h>
#include <mimetic/forms/de_rham_complex.h>

namespace Mimetic
{
  /// What a plugin supplies. Each kind has a base class in `kinds.h`.
  enum class PluginKind
  {
    velocity,      ///< Chosen by `Problem/Velocity model`.
    initial_state, ///< Chosen by `Problem/Initial model`.
    term,          ///< Listed in `Problem/Terms`.
    product,       ///< Chosen by `Discretization/Interior product`.
    diagnostic,    ///< Listed in `Output/Diagnostics`.
    reaction       ///< Listed in `Problem/Reactions`.
  };

  /**
   * A part of a run that a parameter file chooses by name. Derive from one of
   * the classes in `kinds.h`, and name yours in MIMETIC_REGISTER_PLUGIN.
   *
   * A run makes one object on each rank, and calls parse_parameters(), which
   * must not communicate. All ranks call the other members together, so those
   * may. Any member may throw, on any rank, to end the run. A checkpoint holds
   * nothing of a plugin but its keys, so its results should depend on nothing
   * else than those and the arguments.
   */
  class Plugin
  {
  public:
    virtual ~Plugin() = default;

    /**
     * A plugin with keys hides this function by its own. The handler stands in
     * a subsection with the plugin's name, beside the key that chooses it.
     */
    static void
    declare_parameters(dealii::ParameterHandler & /*prm*/)
    {}

    /// Reads the keys, from the same subsection.
    virtual void
    parse_parameters(dealii::ParameterHandler & /*prm*/)
    {}

    /**
     * Builds what depends on the mesh. It is called before the plugin is first
     * asked for anything, and again after each change of the mesh.
     */
    virtual void
    setup_system()
    {}

  protected:
    /// The present mesh. It is known from setup_system() on.
    const CellComplex &
    complex() const;

    /// The same with its triangulation, mapping and DoFHandlers.
    template <int dim, int spacedim = dim>
    const DeRhamComplex<dim, spacedim> &
    de_rham_complex() const
    {
      check_dimensions(dim, spacedim);
      return static_cast<const DeRhamComplex<dim, spacedim> &>(complex());
    }

    /// The form, the boundary data and the source. Known likewise.
    const Problem &
    problem() const;

    /// The place in Problem::tracers of the one with this @p name, or an
    /// InputError.
    unsigned int
    tracer_index(const std::string &name) const;

    /// The run's velocity for a @p state at a @p time, as volume fluxes.
    Cochain
    velocity_fluxes(const Cochain &state, double time) const;

  private:
    void
    check_dimensions(unsigned int dim, unsigned int spacedim) const;

    friend class ChosenPlugin;
    const CellComplex *present_complex = nullptr;
    const Problem     *present_problem = nullptr;
  };
} // namespace Mimetic
