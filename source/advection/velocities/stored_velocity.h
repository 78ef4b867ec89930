#pragma once

#include <mimetic/advection/velocity.h>

#include <map>

namespace Mimetic
{
  /// A velocity that keeps the latest fluxes of another one for each degree.
  class StoredVelocity : public Velocity
  {
  public:
    explicit StoredVelocity(std::shared_ptr<const Velocity> original);

    CellFluxes
    shape(const CellComplex &complex,
          unsigned int       degree,
          double             time) const override;

    bool
    has_fixed_shape() const override;

    double
    amplitude(double time) const override;

    bool
    is_steady() const override;

  private:
    /// May change the @p fluxes of all cells before they are kept. Collective.
    virtual void
    adjust(const CellComplex & /*complex*/,
           unsigned int /*degree*/,
           std::vector<double> & /*fluxes*/) const
    {}

    struct Entry
    {
      unsigned long long                         identity = 0;
      double                                     time     = 0;
      std::shared_ptr<const std::vector<double>> fluxes;
    };

    std::shared_ptr<const Velocity>       original;
    mutable std::map<unsigned int, Entry> by_degree;
  };

  /// The @p velocity as a StoredVelocity, unless it is one.
  std::shared_ptr<const Velocity>
  stored(std::shared_ptr<const Velocity> velocity);
} // namespace Mimetic
