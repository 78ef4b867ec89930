#include "local_product.h"

namespace Mimetic
{
  LocalSetting::LocalSetting(const ProductSetting &setting)
    : ProductSetting(setting)
    , moments(complex.degree)
    , kernel(complex.dim, k, complex.degree)
  {
    if (complex.has_hanging_faces)
      mortar.emplace(complex, k - 1);
  }

  LocalProduct::LocalProduct(const LocalSetting &setting,
                             const FlowSnapshot &flow,
                             const bool          upwind)
    : InteriorProduct(setting, flow, true)
    , moments(setting.moments)
    , mortar(setting.mortar)
    , shares(upwind ? partition_of_unity(complex, to, upwind_scores(flow)) :
                      equal_shares(complex, to))
    , form_moments(from.lattice.size)
  {
    if (!mortar)
      return;
    rows   = &mortar->two_sided();
    joined = to.make_cochain();
    const Cochain scores =
      sum_cells(complex, *rows, upwind_scores(flow), Signs::ignore);
    cuts = gather_cells(complex, *rows, scores, Signs::ignore);
    if (!setting.is_mass_flux)
      {
        crossing = mortar->crossing(scores, true);
        return;
      }
    CellValues fluxes(complex, to.lattice.size);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      change_basis(to.lattice,
                   moments.of_dofs,
                   flow.fluxes.batch(batch),
                   fluxes.batch(batch));
    crossing =
      mortar->crossing(sum_cells(complex, *rows, fluxes, Signs::apply), upwind);
    // There B gives the flux of a unit outflow.
    for (const FaceLink &link : complex.face_links)
      if (link.level_difference < 0 ||
          (link.level_difference > 0 && link.subface == 0))
        for (const unsigned int i : to.lattice.on_face(link.face))
          cuts.set(link.cell,
                   i,
                   cuts.get(link.cell, i) *
                     outward_sign(complex.dim, link.face) *
                     fluxes.get(link.cell, i));
  }

  CellValues
  LocalProduct::upwind_scores(const FlowSnapshot &flow) const
  {
    const FaceOutflow outflow(complex, flow, to.lattice.k, moments.points);
    const CellValues  on_boundary = faces_on_boundary(complex);
    std::vector<std::vector<unsigned int>> on_face(on_boundary.size);
    for (unsigned int face = 0; face < on_face.size(); ++face)
      on_face[face] = to.lattice.on_face(face);

    CellValues scores(complex, to.lattice.size);
    std::fill(scores.values.begin(), scores.values.end(), Simd{} + 1);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        const Simd small =
          negligible_flow(flow.fluxes.batch(batch), flow.lattice.size);
        for (unsigned int face = 0; face < on_face.size(); ++face)
          {
            const std::vector<Simd> values = outflow.in_batch(batch, face);
            for (std::size_t i = 0; i < values.size(); ++i)
              scores.batch(batch)[on_face[face][i]] *=
                upwind_score(values[i],
                             small,
                             on_boundary.batch(batch)[face] != 0);
          }
      }
    return scores;
  }

  void
  LocalProduct::inverse_mass(const Cochain &sums, Cochain &flux) const
  {
    if (mortar)
      mortar->join(crossing, sums, joined);
    cell_loop(complex,
              *rows,
              mortar ? joined : sums,
              to,
              flux,
              Write::assign,
              [&](unsigned int, const Simd *in, Simd *out) {
                change_basis(to.lattice, moments.to_dofs, in, out);
              });
  }

  void
  LocalProduct::contract_batch(const unsigned int batch,
                               const Simd        *form,
                               Simd              *out) const
  {
    change_basis(from.lattice, moments.of_dofs, form, form_moments.data());
    contract_moments(batch, form_moments.data(), false, out);
  }

  void
  LocalProduct::join_moments(const Cochain *boundary, CellValues &values) const
  {
    Cochain sums = sum_cells(complex, *rows, values, Signs::apply);
    meet_data(boundary, [&](const unsigned int i) -> double & {
      return sums.local_element(i);
    });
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
  LocalProduct::take_share(const unsigned int batch, Simd *values) const
  {
    const Simd *share = shares.batch(batch);
    for (unsigned int i = 0; i < shares.size; ++i)
      values[i] *= share[i];
  }
} // namespace Mimetic
