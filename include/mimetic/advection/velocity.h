#pragma once

#include <mimetic/base/field.h>
#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include <functional>
#include <memory>
#include <vector>

namespace Mimetic
{
  /**
   * A velocity v(x, t) = amplitude(t) shape(x, t). The operators see it as the
   * (n-1)-form ι_v vol, that is, as volume fluxes through the sub-faces, so a
   * solenoidal velocity stays solenoidal on the mesh.
   */
  class Velocity
  {
  public:
    /**
     * Writes the fluxes of one cell, in the order and with the orientation of
     * `Lattice(dim, dim - 1, degree)`. It does not communicate.
     */
    using CellFluxes = std::function<void(unsigned int cell, double *fluxes)>;

    /// The shape of a steady velocity, and its factor in a sum.
    struct WeightedShape
    {
      std::shared_ptr<const Velocity> velocity; ///< Its amplitude is ignored.
      double                          weight;   ///< The factor.
    };

    virtual ~Velocity() = default;

    /**
     * The shape at @p time on a sub-cell grid of polynomial @p degree, which is
     * at least that of the complex. Collective. The result is valid until the
     * next call.
     */
    virtual CellFluxes
    shape(const CellComplex &complex,
          unsigned int       degree,
          double             time) const = 0;

    /// Whether the shape is the same at all times.
    virtual bool
    has_fixed_shape() const = 0;

    /// The factor of the shape.
    virtual double
    amplitude(double /*time*/) const
    {
      return 1;
    }

    /// Whether shape and amplitude are both the same at all times.
    virtual bool
    is_steady() const
    {
      return has_fixed_shape();
    }

    /**
     * A velocity whose shape changes may be a sum of a few steady shapes, and
     * can list them here, with the amplitude at @p time in their weights. Each
     * is then evaluated once for as long as its pointer stays in the list. With
     * an empty list, shape() is evaluated in every step. Collective.
     */
    virtual std::vector<WeightedShape>
    steady_shapes(const CellComplex & /*complex*/, double /*time*/) const
    {
      return {};
    }

    /**
     * For data in records, the ascending times between which the velocity is
     * linear in time. No step reaches across one, so none skips a record.
     */
    virtual std::vector<double>
    record_times() const
    {
      return {};
    }
  };

  /// The velocity with these Cartesian components.
  std::shared_ptr<const Velocity>
  velocity_from_field(Field components);

  /// v = (∂ψ/∂y, -∂ψ/∂x); on a surface with unit normal n, v = ∇ψ × n.
  std::shared_ptr<const Velocity>
  velocity_from_stream_function(Field stream_function);

  /**
   * The steady velocity with these volume @p fluxes, a cochain of (n-1)-forms,
   * as reduce() makes it from a field of any finite element. They are taken
   * exactly, so solenoidal ones keep a uniform density uniform. The velocity
   * keeps a copy, and serves this @p complex only. Collective.
   */
  std::shared_ptr<const Velocity>
  velocity_from_fluxes(const CellComplex &complex, const Cochain &fluxes);

  /// The volume fluxes of a @p velocity at a @p time. Collective.
  Cochain
  volume_fluxes(const CellComplex &complex,
                const Velocity    &velocity,
                double             time);

  /// One term g(t) v(x) of a velocity.
  struct VelocityTerm
  {
    std::function<double(double)>   amplitude; ///< g; if absent, one.
    std::shared_ptr<const Velocity> shape;     ///< v, which is steady.
  };

  /// A sum of terms g(t) v(x). Each v is evaluated once for each mesh.
  std::shared_ptr<const Velocity>
  velocity_from_terms(std::vector<VelocityTerm> terms);
} // namespace Mimetic
