#include "local_product.h"

#include "kernels/tensor_product.h"

namespace Mimetic
{
  CellValues
  moments_on_cells(const CellComplex &complex,
                   const FormSpace   &space,
                   const Moments     &moments,
                   const Cochain     &cochain)
  {
    CellValues values(complex, space.lattice.size);
    visit_batches(
      complex, space, cochain, [&](const unsigned int batch, const Simd *dofs) {
        change_basis(space.lattice, moments.of_dofs, dofs, values.batch(batch));
      });
    return values;
  }

  Cochain
  cochain_of_moments(const CellComplex &complex,
                     const FormSpace   &space,
                     const Moments     &moments,
                     const CellValues  &form)
  {
    return assign_batches(
      complex, space, [&](const unsigned int batch, Simd *dofs) {
        change_basis(space.lattice, moments.to_dofs, form.batch(batch), dofs);
      });
  }

  LocalProduct::LocalProduct(const ProductSetting &setting,
                             const Moments        &moments,
                             const FlowSnapshot   &flow,
                             const bool            upwind)
    : InteriorProduct(setting.complex, setting.k)
    , moments(moments)
    , mortar(setting.mortar)
  {
    if (!upwind)
      shares = equal_shares(complex, to);
    meet_boundary(setting, flow, true);
    if (!upwind && !mortar)
      return;
    Upwinding upwinding(
      complex, flow, to.lattice, moments.points, setting.walls);
    if (mortar)
      prepare_mortar(flow, upwinding.scores, setting.is_mass_flux, upwind);
    if (upwind)
      shares = partition_of_unity(complex, to, std::move(upwinding.scores));
  }

  void
  LocalProduct::prepare_mortar(const FlowSnapshot &flow,
                               const CellValues   &scores,
                               const bool          is_mass_flux,
                               const bool          upwind)
  {
    rows              = &mortar->two_sided();
    joined            = to.make_cochain();
    CellValues values = scores;
    if (is_mass_flux)
      for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
        change_basis(to.lattice,
                     moments.of_dofs,
                     flow.fluxes.batch(batch),
                     values.batch(batch));
    crossing =
      mortar->crossing(sum_cells(complex,
                                 *rows,
                                 values,
                                 is_mass_flux ? Signs::apply : Signs::ignore),
                       upwind);
  }

  void
  LocalProduct::inverse_mass(const Cochain &moments, Cochain &flux) const
  {
    if (!mortar)
      return InteriorProduct::inverse_mass(moments, flux);
    mortar->join(crossing, moments, joined);
    cell_loop(
      complex, *rows, joined, to, flux, Write::assign, [&](auto... args) {
        inverse_mass_batch(args...);
      });
  }

  void
  LocalProduct::contract_moments(const unsigned int batch,
                                 const Simd        *form,
                                 Simd              *out) const
  {
    dofs.resize(from.lattice.size);
    change_basis(from.lattice, moments.to_dofs, form, dofs.data());
    contract_batch(batch, dofs.data(), out);
  }

  void
  LocalProduct::join_moments(const Cochain *boundary, CellValues &values) const
  {
    Cochain sums = sum_cells(complex, *rows, values, Signs::apply);
    for (const unsigned int i : prescribed_entries)
      sums.local_element(i) =
        boundary != nullptr ? boundary->local_element(i) : 0;
    if (boundary != nullptr)
      for (const unsigned int i : open_entries)
        sums.local_element(i) += boundary->local_element(i);
    Cochain flux = to.make_cochain();
    inverse_mass(sums, flux);
    values = moments_on_cells(complex, to, moments, flux);
  }

  void
  LocalProduct::mass_batch(const unsigned int batch,
                           const Simd        *flux,
                           Simd              *out) const
  {
    change_basis(to.lattice, moments.of_dofs, flux, out);
    take_share(batch, out);
  }

  void
  LocalProduct::inverse_mass_batch(unsigned int,
                                   const Simd *in,
                                   Simd       *out) const
  {
    change_basis(to.lattice, moments.to_dofs, in, out);
  }

  void
  LocalProduct::take_share(const unsigned int batch, Simd *values) const
  {
    const Simd *share = shares.batch(batch);
    for (unsigned int i = 0; i < shares.size; ++i)
      values[i] *= share[i];
  }
} // namespace Mimetic
