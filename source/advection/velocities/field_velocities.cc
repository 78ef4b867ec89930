#include <mimetic/advection/velocity.h>
#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

#include "base/collective.h"
#include "forms/cell_reduction.h"
#include "kernels/cell_derivative.h"

namespace Mimetic
{
  namespace
  {
    /**
     * Reduces a flux cell by cell, with the first of some rules that resolves
     * it to round-off, or else with the last.
     */
    class FluxReduction
    {
    public:
      FluxReduction(const CellComplex        &complex,
                    const unsigned int        degree,
                    std::vector<unsigned int> sizes)
        : complex(complex)
        , lattice(complex.dim, complex.dim - 1, degree)
        , sizes(std::move(sizes))
        , rules(this->sizes.size())
      {}

      void
      reduce(const unsigned int cell,
             const Field       &field,
             const double       time,
             double            *fluxes)
      {
        // Neighbors are alike, so a cheaper rule is tried again only now and
        // then.
        if (++n_reduced % 16 == 0 && level > 0)
          --level;
        while (!sample(cell, field, time))
          ++level;
        for (const ComponentReduction &reduction : rules[level])
          reduction.integrate(fluxes + reduction.component.offset);
      }

    private:
      bool
      sample(const unsigned int cell, const Field &field, const double time)
      {
        if (rules[level].empty())
          rules[level] =
            component_reductions(complex,
                                 lattice,
                                 IntervalRule::interpolating(lattice.p,
                                                             sizes[level]));
        double size = 0, unresolved = 0;
        for (ComponentReduction &reduction : rules[level])
          {
            reduction.sample(cell, field, time);
            reduction.pull_back(Form::flux);
            if (level + 1 == rules.size())
              continue;
            unresolved = std::max(unresolved, reduction.unresolved());
            for (const double value : reduction.integrand)
              size = std::max(size, std::abs(value));
          }
        return unresolved <= 1e-13 * size;
      }

      const CellComplex                           &complex;
      Lattice                                      lattice;
      std::vector<unsigned int>                    sizes;
      std::vector<std::vector<ComponentReduction>> rules;
      unsigned int                                 level = 0, n_reduced = 0;
    };

    /// The reduction of a field as a flux.
    class FieldVelocity : public Velocity
    {
    public:
      explicit FieldVelocity(Field field)
        : field(std::move(field))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        check_components(complex, Form::flux, field, "The velocity");
        // A field that changes is sampled in every stage, and so only as
        // finely as the order needs. A steady one is reduced to round-off,
        // which keeps it solenoidal if it is.
        std::vector<unsigned int> sizes{degree + 3};
        if (!field.depends_on_time)
          sizes.insert(sizes.end(), {degree + 6, degree + 11});
        return [this, time, reduction = FluxReduction(complex, degree, sizes)](
                 const unsigned int cell, double *fluxes) mutable {
          reduction.reduce(cell, field, time, fluxes);
        };
      }

      bool
      has_fixed_shape() const override
      {
        return !field.depends_on_time;
      }

    private:
      Field field;
    };

    /// The fluxes E π ψ, which are solenoidal to round-off.
    class StreamFunctionVelocity : public Velocity
    {
    public:
      explicit StreamFunctionVelocity(Field stream_function)
        : stream_function(std::move(stream_function))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        if (complex.dim != 2)
          throw everywhere(InputError("A stream function needs two dimensions. "
                                      "Give the velocity's components."));
        check_components(complex,
                         Form::scalar,
                         stream_function,
                         "The stream function");
        const Lattice nodes(2, 0, degree);
        return [this,
                time,
                nodes,
                edges    = Lattice(2, 1, degree),
                values   = std::vector<double>(nodes.size),
                geometry = CellGeometry(complex,
                                        tensor_grid(2, sub_cell_nodes(degree)),
                                        false)](const unsigned int cell,
                                                double *fluxes) mutable {
          geometry.reinit(cell);
          stream_function.evaluate(geometry.points.data(),
                                   values.size(),
                                   time,
                                   values.data());
          exterior_derivative(nodes, edges, values.data(), fluxes);
        };
      }

      bool
      has_fixed_shape() const override
      {
        return !stream_function.depends_on_time;
      }

    private:
      Field stream_function;
    };

    void
    check_present(const Field &field)
    {
      if (!field)
        throw everywhere(InputError(
          "The velocity's field is absent. Give it a function to evaluate."));
    }

  } // namespace

  std::shared_ptr<const Velocity>
  velocity_from_field(Field components)
  {
    check_present(components);
    return std::make_shared<FieldVelocity>(std::move(components));
  }

  std::shared_ptr<const Velocity>
  velocity_from_stream_function(Field stream_function)
  {
    check_present(stream_function);
    return std::make_shared<StreamFunctionVelocity>(std::move(stream_function));
  }

} // namespace Mimetic
