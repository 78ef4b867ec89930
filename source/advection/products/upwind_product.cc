#include <mimetic/basis/polynomials.h>

#include "kernels/tensor_product.h"
#include "local_product.h"
#include "upwind_velocity.h"

namespace Mimetic
{
  namespace
  {
    struct UpwindSetting : LocalSetting
    {
      using LocalSetting::LocalSetting;

      const UpwindVelocity      velocity{complex, k};
      const Rule                rule = gauss(complex.degree + 1);
      const std::vector<double> line = Moments::with_ends(rule);
      /// From σ to the points of the velocity, and from there to its moments.
      const FormEvaluator         evaluator{kernel.lower,
                                    tensor_grid(complex.dim, line)};
      const std::array<Matrix, 2> to_moments{moments.from_line(rule),
                                             lagrange_values(line,
                                                             rule.points)};
    };

    /// The FormKernel, with the UpwindVelocity.
    class UpwindProduct : public LocalProduct
    {
    public:
      UpwindProduct(const UpwindSetting &setting, const FlowSnapshot &flow)
        : LocalProduct(setting, flow, false)
        , setting(setting)
        , velocity(setting.velocity.evaluate(flow, intakes, entering))
      {}

      void
      contract_moments(const unsigned int batch,
                       const Simd        *form,
                       const bool         of_derivative,
                       Simd              *out) const override
      {
        if (of_derivative)
          setting.kernel.contract_derivative(velocity.batch(batch), form, out);
        else
          setting.kernel.contract(velocity.batch(batch), form, out);
      }

      std::optional<CrossingRates>
      crossing_rates() const override
      {
        return setting.velocity.crossing_rates(velocity);
      }

      void
      add_open_moments(const Cochain &data,
                       const Cochain *inflow,
                       Cochain       &moments) const override
      {
        const CellValues given = gather_cells(complex, to, data, Signs::apply),
                         trace = inflow != nullptr ?
                                   gather_cells(complex,
                                                from,
                                                *inflow,
                                                Signs::apply) :
                                   CellValues(complex, from.lattice.size);
        CellValues result(complex, to.lattice.size);
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          if (!entering[batch].empty())
            find_open_moments(batch,
                              given.batch(batch),
                              trace.batch(batch),
                              result.batch(batch));
        const Cochain sums = sum_cells(complex, *rows, result, Signs::apply);
        for (const unsigned int i : open_entries)
          moments.local_element(i) += sums.local_element(i);
      }

    private:
      /// Those of the @p data less ι of the @p trace, where the flow enters.
      void
      find_open_moments(const unsigned int batch,
                        const Simd        *data,
                        const Simd        *trace,
                        Simd              *out) const
      {
        const std::vector<Simd> &shares = entering[batch];
        const std::size_t        n      = shares.size();
        std::vector<Simd>        values(velocity.size), form(from.lattice.size);
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] = shares[i % n] > 0 ? -velocity.batch(batch)[i] : Simd{};
        change_basis(from.lattice, setting.moments.of_dofs, trace, form.data());
        setting.kernel.contract(values.data(), form.data(), out);

        setting.evaluator.evaluate(data, values.data());
        Simd *value = values.data();
        for (const auto &component : to.lattice.components)
          {
            for (const Simd share : shares)
              *value++ *= share;
            apply_tensor(factors_of(complex.dim, component, setting.to_moments),
                         setting.velocity.extents,
                         value - n,
                         out + component.offset,
                         true);
          }
      }

      const UpwindSetting     &setting;
      UpwindVelocity::Entering entering;
      const CellValues         velocity;
    };
  } // namespace

  ProductFactory
  make_upwind_factory(const ProductSetting &setting)
  {
    return factory_of<UpwindProduct, UpwindSetting>(setting);
  }
} // namespace Mimetic
