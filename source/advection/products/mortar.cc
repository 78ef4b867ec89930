#include "mortar.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

#include "basis/quadrature.h"
#include "local_product.h"

namespace Mimetic
{
  namespace
  {
    /// From the values at the sites of some cells in a row to their moments.
    Matrix
    moments_of_sites(const Moments &moments, const unsigned int n_cells)
    {
      const unsigned int last = 2 * moments.p + 2;
      Matrix             matrix(n_cells * last + 1, n_cells * last + 1);
      for (unsigned int first = 0; first < n_cells * last; first += last)
        for (unsigned int i = 0; i <= last; ++i)
          for (unsigned int j = i % 2; j <= last; j += 2)
            matrix(first + i, first + j) = moments.of_dofs[i % 2](i / 2, j / 2);
      return matrix;
    }

    /// From the moments on two halves to those of the whole line.
    Matrix
    restriction_of_moments(const unsigned int p)
    {
      const unsigned int last = 2 * p + 2;
      Matrix             matrix(last + 1, 2 * last + 1);
      matrix(0, 0) = matrix(last, 2 * last) = 1;
      for (const unsigned int is_edge : {0, 1})
        for (unsigned int half = 0; half < 2; ++half)
          {
            const Rule          rule   = gauss(p + is_edge);
            std::vector<double> points = rule.points;
            for (double &x : points)
              x = (x + half) / 2;
            const Matrix table = lagrange_values(rule.points, points);
            // A 1-form carries the length of its half already.
            for (unsigned int i = 0; i < table.rows; ++i)
              for (unsigned int j = 0; j < table.columns; ++j)
                matrix(2 * j + 2 - is_edge, half * last + 2 * i + 2 - is_edge) =
                  (is_edge == 1 ? 1 : 0.5) * table(i, j) * rule.weights[i] /
                  rule.weights[j];
          }
      return matrix;
    }

    /// The projection of the sites of two halves onto the forms of degree 0.
    Matrix
    projection_to_lowest_degree(const unsigned int p)
    {
      const std::vector<double> nodes = sub_cell_nodes(p);
      const unsigned int        last  = 4 * p + 4;
      const auto                place = [&](const unsigned int site) {
        return site <= last / 2 ? nodes[site / 2] / 2 :
                                                 (1 + nodes[site / 2 - p - 1]) / 2;
      };
      Matrix matrix(last + 1, last + 1);
      for (unsigned int i = 0; i <= last; ++i)
        if (i % 2 == 0)
          {
            matrix(i, 0)    = 1 - place(i);
            matrix(i, last) = place(i);
          }
        else
          for (unsigned int j = 1; j < last; j += 2)
            matrix(i, j) = place(i + 1) - place(i - 1);
      return matrix;
    }

    /// The weights of the Gauss points of each face, and zero at other sites.
    std::vector<double>
    weights_at(const std::vector<unsigned int> &sites,
               const Extents                   &extents,
               const unsigned int               p)
    {
      const Rule          rule = gauss(p + 1);
      std::vector<double> weights(n_entries(extents));
      for (const unsigned int i : sites)
        {
          weights[i] = 1;
          for (const unsigned int x : coordinates_of(i, extents))
            if (x % 2 == 1)
              weights[i] *= rule.weights[x / 2 % (p + 1)];
        }
      return weights;
    }
  } // namespace

  Mortar::Mortar(const CellComplex &complex, const unsigned int k)
    : faces(complex, k)
    , dim(complex.dim)
    , is_mass_flux(k + 1 == dim)
    , restriction(restriction_of_moments(complex.degree))
    , homotopy(projection_to_lowest_degree(complex.degree))
    , coarse_weights(
        weights_at(faces.coarse.sites, faces.coarse_extents, complex.degree))
    , fine_weights(
        weights_at(faces.fine.sites, faces.fine_extents, complex.degree))
    , scratch{std::vector<Simd>(coarse_weights.size()),
              std::vector<Simd>(fine_weights.size())}
  {
    const Moments moments(complex.degree);
    const Matrix  halves = moments_of_sites(moments, 2);
    const Matrix  dofs =
      embedding_in_halves(moments.p) * inverse(moments_of_sites(moments, 1));
    embedding = halves * dofs;
    // The two mass fluxes have only their sum in common.
    if (!is_mass_flux)
      homotopy = Homotopy(dofs * restriction * halves);
    homotopy.change_basis(halves);

    for (unsigned int distance = 1; distance < 2 * moments.p + 2; ++distance)
      blend.push_back(distance % 2 == 1 ? -1 :
                                          1 - moments.points[distance / 2]);
  }

  Mortar::Crossing
  Mortar::crossing(const Cochain &flow, const bool upwind) const
  {
    Crossing result{std::vector<Simd>(faces.n_batches() * fine_weights.size()),
                    std::vector<Simd>(faces.n_batches() *
                                      coarse_weights.size()),
                    upwind};
    faces.load(flow);
    for (unsigned int batch = 0; batch < faces.n_batches(); ++batch)
      {
        faces.read(faces.fine,
                   batch,
                   &result.fine[batch * fine_weights.size()]);
        faces.read(faces.coarse,
                   batch,
                   &result.coarse[batch * coarse_weights.size()]);
      }
    // The scores of all cells around a point sum to one, or about that where
    // the mesh is irregular.
    if (!is_mass_flux)
      for (Simd &share : result.fine)
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          share[lane] = std::min(std::abs(share[lane]), 1.);
    return result;
  }

  void
  Mortar::embed(const std::vector<Simd> &coarse, std::vector<Simd> &fine) const
  {
    apply_tensor(in_each_direction(dim - 1, embedding),
                 faces.coarse_extents,
                 coarse.data(),
                 fine.data());
  }

  void
  Mortar::project(const Simd *fine, std::vector<Simd> &coarse) const
  {
    apply_tensor(in_each_direction(dim - 1, restriction),
                 faces.fine_extents,
                 fine,
                 coarse.data());
  }

  void
  Mortar::choose_upwind(const Simd  *fine_shares,
                        const Sides &own,
                        Sides       &common) const
  {
    embed(own.coarse, common.fine);
    for (const unsigned int i : faces.fine.sites)
      common.fine[i] += fine_shares[i] * (own.fine[i] - common.fine[i]);
    project(common.fine.data(), common.coarse);
  }

  /*
   * The split form in each cell balances half of its own flux F u. The other
   * halves are coupled by one bilinear form, so that they cancel in Σ w Ĵ u²:
   *
   *   b(u_f, u_c) = ½ Q_f(F_f u_f u_c) + ½ mean(u_f) Q_c(e u_c).
   *
   * Here e is F_c less the projection of F_f. With that term, b(1, u_c) and
   * b(u_f, 1) are the halves that the sides have kept, so mass and constants
   * are exact as well.
   */
  void
  Mortar::find_mass_fluxes(const Crossing    &crossing,
                           const unsigned int batch,
                           const Sides       &own,
                           Sides             &common) const
  {
    const Simd  *fine_flow   = &crossing.fine[batch * fine_weights.size()];
    const Simd  *coarse_flow = &crossing.coarse[batch * coarse_weights.size()];
    const double n_parts     = dim == 3 ? 4 : 2;

    std::vector<Simd> &excess = scratch.coarse;
    project(fine_flow, excess);
    Simd net_excess{}, carried{}, fine_mean{};
    for (const unsigned int j : faces.coarse.sites)
      {
        excess[j] = coarse_flow[j] - excess[j];
        net_excess += coarse_weights[j] * excess[j];
        carried += coarse_weights[j] * excess[j] * own.coarse[j];
      }

    embed(own.coarse, common.fine);
    for (const unsigned int i : faces.fine.sites)
      {
        const Simd flow = fine_flow[i], u_fine = -own.fine[i];
        const Simd u_coarse = n_parts * common.fine[i];
        fine_mean += fine_weights[i] / n_parts * u_fine;
        scratch.fine[i] = flow * u_fine / 2;
        if (crossing.upwind)
          scratch.fine[i] +=
            (flow < 0 ? -flow : flow) * (u_coarse - u_fine) / 2;
        common.fine[i] =
          scratch.fine[i] + (flow * u_coarse + carried / n_parts) / 2;
      }

    project(scratch.fine.data(), common.coarse);
    for (const unsigned int j : faces.coarse.sites)
      common.coarse[j] += (coarse_flow[j] * own.coarse[j] +
                           fine_mean * (excess[j] - net_excess)) /
                          2;
  }

  void
  Mortar::join(const Crossing &crossing,
               const Cochain  &moments,
               Cochain        &joined) const
  {
    const unsigned int k    = two_sided().lattice.k;
    const std::size_t  size = fine_weights.size();
    Sides              own{std::vector<Simd>(coarse_weights.size()),
              std::vector<Simd>(size)};
    Sides              common = own;
    std::vector<Simd>  embedded(size), mismatch(size), potential(size);
    std::vector<Simd>  extension(size * blend.size());

    faces.load(moments);
    for (unsigned int batch = 0; batch < faces.n_batches(); ++batch)
      {
        faces.read(faces.coarse, batch, own.coarse.data());
        faces.read(faces.fine, batch, own.fine.data());
        if (is_mass_flux)
          find_mass_fluxes(crossing, batch, own, common);
        else
          choose_upwind(&crossing.fine[batch * size], own, common);

        embed(common.coarse, embedded);
        for (const unsigned int j : faces.coarse.sites)
          common.coarse[j] -= own.coarse[j];
        faces.add(faces.coarse, batch, common.coarse.data());
        for (const unsigned int i : faces.fine.sites)
          {
            mismatch[i] = faces.has_layers[batch * size + i] *
                          (common.fine[i] - embedded[i]);
            embedded[i] -= own.fine[i];
          }
        faces.add(faces.fine, batch, embedded.data());

        // The differential of the distance comes last in the layers.
        std::fill(potential.begin(), potential.end(), Simd{});
        if (k > 0)
          homotopy.add(faces.fine_extents, mismatch.data(), potential.data());
        for (const unsigned int i : faces.layers.sites)
          extension[i] =
            -blend[i / size] * (i / size % 2 == 1 ? mismatch[i % size] :
                                k == 2            ? -potential[i % size] :
                                                    potential[i % size]);
        faces.add(faces.layers, batch, extension.data());
      }
    faces.store(joined);
  }
} // namespace Mimetic
