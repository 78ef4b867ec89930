#include <mimetic/advection/velocity.h>
#include <mimetic/basis/lattice.h>

#include <algorithm>
#include <set>

#include "base/collective.h"
#include "stored_velocity.h"
#include "velocity_sum.h"

namespace Mimetic
{
  namespace
  {
    double
    amplitude_of(const VelocityTerm &term, const double time)
    {
      return (term.amplitude ? term.amplitude(time) : 1) *
             term.shape->amplitude(time);
    }

    /// g(t) v(x).
    class ScaledVelocity : public Velocity
    {
    public:
      explicit ScaledVelocity(VelocityTerm term)
        : term(std::move(term))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        return term.shape->shape(complex, degree, time);
      }

      bool
      has_fixed_shape() const override
      {
        return true;
      }

      double
      amplitude(const double time) const override
      {
        return amplitude_of(term, time);
      }

      bool
      is_steady() const override
      {
        return false;
      }

    private:
      VelocityTerm term;
    };

    /// Σ g(t) v, with the fluxes of each steady v stored.
    class SumVelocity : public Velocity
    {
    public:
      explicit SumVelocity(std::vector<VelocityTerm> summands)
        : terms(std::move(summands))
      {
        for (VelocityTerm &term : terms)
          if (term.shape->is_steady())
            term.shape = stored(term.shape);
      }

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        std::vector<std::pair<double, CellFluxes>> parts;
        parts.reserve(terms.size());
        for (const VelocityTerm &term : terms)
          parts.emplace_back(amplitude_of(term, time),
                             term.shape->shape(complex, degree, time));

        std::vector<double> part(
          Lattice(complex.dim, complex.dim - 1, degree).size);
        return [parts, part](const unsigned int cell, double *fluxes) mutable {
          std::fill_n(fluxes, part.size(), 0.);
          for (const auto &[amplitude, shape] : parts)
            {
              shape(cell, part.data());
              for (std::size_t i = 0; i < part.size(); ++i)
                fluxes[i] += amplitude * part[i];
            }
        };
      }

      bool
      has_fixed_shape() const override
      {
        return std::none_of(terms.begin(), terms.end(), [](const auto &term) {
          return term.amplitude || !term.shape->is_steady();
        });
      }

      std::vector<WeightedShape>
      steady_shapes(const CellComplex &complex,
                    const double       time) const override
      {
        std::vector<WeightedShape> shapes;
        shapes.reserve(terms.size());
        for (const VelocityTerm &term : terms)
          if (term.shape->has_fixed_shape())
            shapes.push_back({term.shape, amplitude_of(term, time)});
          else
            {
              const auto parts = term.shape->steady_shapes(complex, time);
              if (parts.empty())
                return {};
              for (const auto &[shape, weight] : parts)
                shapes.push_back(
                  {shape,
                   weight * (term.amplitude ? term.amplitude(time) : 1)});
            }
        return shapes;
      }

      std::vector<double>
      record_times() const override
      {
        std::set<double> all;
        for (const VelocityTerm &term : terms)
          for (const double time : term.shape->record_times())
            all.insert(time);
        return {all.begin(), all.end()};
      }

    private:
      std::vector<VelocityTerm> terms;
    };
  } // namespace

  std::shared_ptr<const Velocity>
  sum_of_velocities(std::vector<VelocityTerm> terms)
  {
    return std::make_shared<SumVelocity>(std::move(terms));
  }

  std::shared_ptr<const Velocity>
  velocity_from_terms(std::vector<VelocityTerm> terms)
  {
    for (const VelocityTerm &term : terms)
      if (!term.shape || !term.shape->is_steady())
        throw everywhere(
          InputError("Each term g(t) v(x) of a velocity needs a steady v."));
    if (terms.size() != 1)
      return std::make_shared<SumVelocity>(std::move(terms));
    if (!terms[0].amplitude)
      return terms[0].shape;
    return std::make_shared<ScaledVelocity>(std::move(terms[0]));
  }
} // namespace Mimetic
