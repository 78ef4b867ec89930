#include "moment_operators.h"

namespace Mimetic
{
  namespace
  {
    const LocalProduct &
    as_local(const Contraction &contraction)
    {
      return dynamic_cast<const LocalProduct &>(*contraction.product);
    }
  } // namespace

  MomentOperators::Flux::Flux(const CellComplex &complex, const unsigned int k)
    : kernel(complex.dim, k, complex.degree)
    , values(complex, kernel.lower.size)
  {
    if (!complex.has_hanging_faces)
      surface.emplace(complex,
                      complex.space(k - 1),
                      SharedEntries::on_surface(kernel.lower),
                      Signs::apply);
  }

  void
  MomentOperators::Flux::contract(const Contraction &contraction,
                                  const unsigned int batch,
                                  const Simd        *form,
                                  const bool         of_derivative)
  {
    Simd *own = values.batch(batch);
    as_local(contraction).contract_moments(batch, form, of_derivative, own);
    if (const double scale = contraction.scale; scale != 1)
      for (unsigned int i = 0; i < values.size; ++i)
        own[i] *= scale;
    if (surface)
      surface->add(batch, own);
  }

  void
  MomentOperators::Flux::join(const Contraction &contraction)
  {
    const Cochain *data = contraction.boundary.get();
    if (!surface)
      return as_local(contraction).join_moments(data, values);
    surface->collect();
    contraction.product->meet_data(data, [&](const unsigned int i) -> double & {
      return (*surface)[i];
    });
    surface->distribute();
  }

  Simd *
  MomentOperators::Flux::joined(const unsigned int batch)
  {
    if (surface)
      surface->read(batch, values.batch(batch));
    return values.batch(batch);
  }

  MomentOperators::MomentOperators(const CellComplex &complex,
                                   const unsigned int k)
    : complex(complex)
    , space(complex.space(k))
    , moments(complex.degree)
    , scratch(space.lattice.size)
  {}

  CellValues
  MomentOperators::to_moments(const unsigned int degree,
                              const Cochain     &cochain) const
  {
    return moments_on_cells(complex, complex.space(degree), moments, cochain);
  }

  Cochain
  MomentOperators::to_cochain(const unsigned int degree,
                              const CellValues  &form) const
  {
    return cochain_of_moments(complex, complex.space(degree), moments, form);
  }

  void
  MomentOperators::evaluate(const FrozenEquation &instant,
                            const CellValues     &form,
                            const Consumer       &consume)
  {
    const unsigned int k       = space.lattice.k;
    const auto         prepare = [&](std::optional<Flux> &flux,
                             const Contraction   &contraction,
                             const unsigned int   degree) -> Flux         *{
      if (!contraction.product)
        return nullptr;
      if (!flux)
        flux.emplace(complex, degree);
      if (flux->surface)
        flux->surface->clear();
      return &*flux;
    };
    Flux *const of_form       = prepare(sigma, instant.of_form, k);
    Flux *const of_derivative = prepare(tau, instant.of_derivative, k + 1);
    if (instant.source &&
        std::exchange(source, instant.source) != instant.source)
      source_moments = to_moments(k, *source);

    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        if (of_form != nullptr)
          of_form->contract(instant.of_form, batch, form.batch(batch), false);
        if (of_derivative != nullptr)
          of_derivative->contract(instant.of_derivative,
                                  batch,
                                  form.batch(batch),
                                  true);
      }
    if (of_form != nullptr)
      of_form->join(instant.of_form);
    if (of_derivative != nullptr)
      of_derivative->join(instant.of_derivative);

    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        Simd *loss = of_derivative != nullptr ? of_derivative->joined(batch) :
                                                scratch.data();
        const Simd *flux =
          of_form != nullptr ? of_form->joined(batch) : nullptr;
        if (of_form != nullptr)
          of_form->kernel.differentiate(flux, loss, of_derivative != nullptr);
        if (instant.source)
          for (unsigned int i = 0; i < form.size; ++i)
            loss[i] -= source_moments.batch(batch)[i];
        consume(batch, loss, flux);
      }
  }
} // namespace Mimetic
