#include <mimetic/advection/velocity.h>

#include <map>
#include <utility>

#include "base/collective.h"
#include "forms/cell_reduction.h"
#include "forms/repeated_reduction.h"
#include "kernels/cell_derivative.h"

namespace Mimetic
{
  namespace
  {
    /// The fluxes of a @p form on the lattice @p from: itself, or else its d.
    template <typename Number>
    void
    take_fluxes(const Lattice             &from,
                const Lattice             &faces,
                const std::vector<Number> &form,
                Number                    *fluxes)
    {
      if (from.k == faces.k)
        std::copy(form.begin(), form.end(), fluxes);
      else
        exterior_derivative(from, faces, form.data(), fluxes);
    }

    /**
     * The reduction of a field as a flux. For a stream function, which is a
     * scalar, the fluxes E π ψ, which are solenoidal to round-off.
     */
    class FieldVelocity : public Velocity
    {
    public:
      FieldVelocity(Field field, const Form form)
        : field(std::move(field))
        , form(form)
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        if (form == Form::scalar && complex.dim != 2)
          throw everywhere(InputError("A stream function needs two dimensions. "
                                      "Give the velocity's components."));
        check_components(complex,
                         form,
                         field,
                         form == Form::flux ? "The velocity" :
                                              "The stream function");
        const Lattice faces(complex.dim, complex.dim - 1, degree);
        return field.depends_on_time ? changing_shape(complex, faces, time) :
                                       steady_shape(complex, faces, time);
      }

      bool
      has_fixed_shape() const override
      {
        return !field.depends_on_time;
      }

    private:
      /// It is reduced to round-off, which keeps it solenoidal if it is.
      CellFluxes
      steady_shape(const CellComplex &complex,
                   const Lattice     &faces,
                   const double       time) const
      {
        FieldReduction      reduction(complex,
                                 form,
                                 faces.p,
                                 in_rows(field),
                                 {{LineRule::interpolating, faces.p + 3},
                                       {LineRule::interpolating, faces.p + 7},
                                       {LineRule::interpolating, faces.p + 11}},
                                 1e-13);
        std::vector<double> values(reduction.lattice.size);
        return [reduction, values, faces, time](const unsigned int cell,
                                                double *fluxes) mutable {
          double scale = 0;
          reduction.reduce(cell, time, scale, values.data());
          take_fluxes(reduction.lattice, faces, values, fluxes);
        };
      }

      /// It is sampled in every stage, so only as finely as the order needs.
      CellFluxes
      changing_shape(const CellComplex &complex,
                     const Lattice     &faces,
                     const double       time) const
      {
        if (std::exchange(identity, complex.identity) != complex.identity)
          by_degree.clear();
        std::shared_ptr<RepeatedReduction> &kept = by_degree[faces.p];
        if (!kept)
          kept = std::make_shared<RepeatedReduction>(
            complex, form, faces.p, faces.p + 3, in_rows(field));

        return [&complex,
                faces,
                time,
                reduction = kept,
                values    = std::vector<Simd>(kept->lattice.size),
                lanes     = std::vector<Simd>(faces.size),
                batch = ~0U](const unsigned int cell, double *fluxes) mutable {
          if (batch != cell / simd_width)
            {
              reduction->reduce(complex,
                                cell / simd_width,
                                time,
                                values.data());
              take_fluxes(reduction->lattice, faces, values, lanes.data());
              batch = cell / simd_width;
            }
          for (const Simd &flux : lanes)
            *fluxes++ = flux[cell % simd_width];
        };
      }

      Field field;
      Form  form;
      /// What is kept for the complex with this identity.
      mutable unsigned long long identity = 0;
      mutable std::map<unsigned int, std::shared_ptr<RepeatedReduction>>
        by_degree;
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
    return std::make_shared<FieldVelocity>(std::move(components), Form::flux);
  }

  std::shared_ptr<const Velocity>
  velocity_from_stream_function(Field stream_function)
  {
    check_present(stream_function);
    return std::make_shared<FieldVelocity>(std::move(stream_function),
                                           Form::scalar);
  }

} // namespace Mimetic
