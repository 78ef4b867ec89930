#include "split_diffusion.h"

#include "advection/products/cell_moments.h"

namespace Mimetic
{
  SplitDiffusion::SplitDiffusion(FormDiffusion &diffusion,
                                 Equation      &equation,
                                 const Cochain *state)
    : diffusion(diffusion)
    , equation(equation)
    , state(state)
    , size(diffusion.complex.space(equation.k).lattice.size)
    , steps(*this, std::size_t(n_batches(diffusion.complex)) * size)
  {}

  void
  SplitDiffusion::take_half(const bool   is_second,
                            const double time,
                            const double step_size,
                            CellValues  &form,
                            CellValues  *flux_sum)
  {
    middle = time + (is_second ? 0.75 : 0.25) * step_size;
    now    = diffusion.at(middle);
    sum    = flux_sum;
    steps.take_half(is_second, step_size / 2, form.values.data());
  }

  void
  SplitDiffusion::apply(const Simd  *in,
                        const bool   with_data,
                        const double share,
                        Simd        *out)
  {
    if (now.of_sigma)
      {
        diffusion.sigma->evaluate(*now.of_sigma,
                                  in,
                                  false,
                                  with_data ? now.boundary.get() : nullptr);
        if (share != 0 && sum != nullptr)
          for (std::size_t i = 0; i < sum->values.size(); ++i)
            sum->values[i] += share * diffusion.sigma->result.values[i];
      }
    if (now.of_tau)
      diffusion.tau->evaluate(*now.of_tau, in, true);
    for (unsigned int batch = 0; batch < n_batches(diffusion.complex);
         ++batch, out += size)
      {
        if (now.of_tau)
          std::copy_n(diffusion.tau->result.batch(batch), size, out);
        if (now.of_sigma)
          diffusion.sigma->kernel.differentiate(
            diffusion.sigma->result.batch(batch), out, now.of_tau != nullptr);
        std::transform(out, out + size, out, std::negate());
      }
  }

  const Simd *
  SplitDiffusion::source()
  {
    const auto given = equation.forcing_at(middle, state);
    if (!given)
      return nullptr;
    const CellComplex &complex = diffusion.complex;
    const FormSpace   &space   = complex.space(equation.k);
    forcing = moments_on_cells(complex, space, diffusion.moments, *given);
    if (complex.has_boundary)
      {
        const CellValues held =
          gather_cells(complex, space, diffusion.held_entries, Signs::ignore);
        for (std::size_t i = 0; i < held.values.size(); ++i)
          forcing.values[i] = held.values[i] != 0 ? Simd{} : forcing.values[i];
      }
    return forcing.values.data();
  }

  std::vector<double>
  SplitDiffusion::energies(const Simd *values) const
  {
    const double of_form =
      now.of_sigma ? diffusion.sigma->energy(*now.of_sigma, values, false) : 0;
    if (!now.of_tau)
      return {of_form};
    // The equation is symmetric for dα, and for an α that is closed. So the
    // energy of α counts only if dα is next to nothing.
    return {diffusion.tau->energy(*now.of_tau, values, true) +
            (now.of_sigma ?
               1e-8 * of_form * now.radius /
                 std::max(now.of_sigma->largest_diffusivity, 1e-300) :
               0)};
  }
} // namespace Mimetic
