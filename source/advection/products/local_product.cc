#include "local_product.h"

#include <mimetic/basis/polynomials.h>

#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    /// The projection onto P_{n-1}, from a rule's points to n Gauss points.
    Matrix
    projection_to_gauss(const unsigned int n, const Rule &rule)
    {
      return legendre_values(n, gauss(n).points) *
             transpose(legendre_values(n, rule.points)) *
             diagonal(rule.weights);
    }
  } // namespace

  Moments::Moments(const unsigned int p)
    : p(p)
    , points(with_ends(gauss(p)))
  {
    const auto nodes = sub_cell_nodes(p);
    const Rule rule  = gauss(p + 1);
    of_dofs = {from_line(rule) * lagrange_values(nodes, with_ends(rule)),
               edge_values(nodes, rule.points)};
    to_dofs = {inverse(of_dofs[0]), inverse(of_dofs[1])};
  }

  std::vector<double>
  Moments::with_ends(const Rule &rule)
  {
    std::vector<double> result{0.};
    result.insert(result.end(), rule.points.begin(), rule.points.end());
    result.push_back(1);
    return result;
  }

  Matrix
  Moments::from_line(const Rule &rule) const
  {
    const Matrix interior = projection_to_gauss(p, rule);
    Matrix       result(p + 2, interior.columns + 2);
    result(0, 0) = result(p + 1, result.columns - 1) = 1;
    for (unsigned int i = 0; i < interior.rows; ++i)
      for (unsigned int q = 0; q < interior.columns; ++q)
        result(i + 1, q + 1) = interior(i, q);
    return result;
  }

  LocalProduct::LocalProduct(const ProductSetting &setting,
                             const Moments        &moments,
                             const FlowSnapshot   &flow,
                             const bool            upwind)
    : InteriorProduct(setting.complex, setting.k)
    , moments(moments)
    , mortar(setting.mortar)
  {
    Upwinding upwinding(complex,
                        flow,
                        to.lattice,
                        moments.points,
                        setting.walls,
                        setting.is_mass_flux);
    prescribe(upwinding.prescribed);
    if (mortar)
      prepare_mortar(flow, upwinding.scores, setting.is_mass_flux, upwind);
    shares = upwind ?
               partition_of_unity(complex, to, std::move(upwinding.scores)) :
               equal_shares(complex, to);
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
        change_basis(moments.of_dofs,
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
  LocalProduct::mass_batch(const unsigned int batch,
                           const Simd        *flux,
                           Simd              *out) const
  {
    change_basis(moments.of_dofs, flux, out);
    take_share(batch, out);
  }

  void
  LocalProduct::inverse_mass_batch(unsigned int,
                                   const Simd *in,
                                   Simd       *out) const
  {
    change_basis(moments.to_dofs, in, out);
  }

  void
  LocalProduct::change_basis(const std::array<Matrix, 2> &matrices,
                             const Simd                  *in,
                             Simd                        *out) const
  {
    for (const auto &component : to.lattice.components)
      apply_tensor(factors_of(complex.dim, component, matrices),
                   component.extents,
                   in + component.offset,
                   out + component.offset);
  }

  void
  LocalProduct::take_share(const unsigned int batch, Simd *values) const
  {
    const Simd *share = shares.batch(batch);
    for (unsigned int i = 0; i < shares.size; ++i)
      values[i] *= share[i];
  }
} // namespace Mimetic
