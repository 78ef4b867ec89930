#pragma once

#include <mimetic/plugins/plugin.h>

#include <string>
#include <vector>

/**
 * @file
 * The base classes of plugins. A state is the transported form.
 */
namespace Mimetic
{
  /// A velocity that is known beforehand.
  class VelocityPlugin : public Plugin
  {
  public:
    static constexpr PluginKind kind = PluginKind::velocity; ///< Its kind.

    /// The velocity at all times. It is asked once for each mesh.
    virtual std::shared_ptr<const Velocity>
    velocity() = 0;
  };

  /// A velocity that the transported form drives.
  class CoupledVelocityPlugin : public Plugin
  {
  public:
    static constexpr PluginKind kind = PluginKind::velocity; ///< Its kind.

    /**
     * The velocity that belongs to a @p state at a @p time. It is asked at each
     * stage, and in each round of the iteration that solves a Gauss step.
     */
    virtual std::shared_ptr<const Velocity>
    velocity(const Cochain &state, double time) = 0;
  };

  /// The form at time zero.
  class InitialStatePlugin : public Plugin
  {
  public:
    static constexpr PluginKind kind = PluginKind::initial_state; ///< Its kind.

    /// The state, as from reduce(). An adaptive run asks on several meshes.
    virtual Cochain
    initial_state() = 0;

    /**
     * May change the states of the @p tracers, which arrive as their keys give
     * them for this @p state.
     */
    virtual void
    initial_tracers(const Cochain & /*state*/,
                    std::vector<Cochain> & /*tracers*/)
    {}
  };

  /// A term on the right-hand side of the equation.
  class TermPlugin : public Plugin
  {
  public:
    static constexpr PluginKind kind = PluginKind::term; ///< Its kind.

    /// What the term adds to ∂α/∂t, as a cochain like the @p state.
    virtual Cochain
    rate(const Cochain &state, double time) = 0;
  };

  /// Reactions among the tracers, which add to their sources.
  class ReactionPlugin : public Plugin
  {
  public:
    static constexpr PluginKind kind = PluginKind::reaction; ///< Its kind.

    /// They are asked for once for each mesh; see tracer_index().
    virtual std::vector<Reaction>
    reactions() = 0;
  };

  /// A discrete interior product. Mass and dα = 0 are kept whatever it does.
  class ProductPlugin : public Plugin
  {
  public:
    static constexpr PluginKind kind = PluginKind::product; ///< Its kind.

    /**
     * The linear map from a @p k-form α to the (k-1)-form ι_v α, for the
     * velocity with these volume @p fluxes; see OwnProduct. The map has to copy
     * the fluxes if it needs them.
     */
    virtual CochainMap
    interior_product(unsigned int k, const Cochain &fluxes) = 0;
  };

  /// Columns of `diagnostics.csv`, after the built-in ones.
  class DiagnosticPlugin : public Plugin
  {
  public:
    static constexpr PluginKind kind = PluginKind::diagnostic; ///< Its kind.

    /// Their names, of letters, digits, `_` and `.`. The mesh is not yet known.
    virtual std::vector<std::string>
    columns() const = 0;

    /// One value for each. Those of the first rank are written.
    virtual std::vector<double>
    values(const Cochain &state, double time) = 0;

  protected:
    /// Within values(), the masses of the tracers.
    const std::vector<Cochain> &
    tracers() const
    {
      return *present_tracers;
    }

  private:
    friend class PluginSet;
    const std::vector<Cochain> *present_tracers = nullptr;
  };
} // namespace Mimetic
