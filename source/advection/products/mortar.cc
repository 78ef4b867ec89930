#include "mortar.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>

#include "basis/moments.h"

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

    /// For the moments at all sites. Only those of 1-forms have weights.
    HalvedFace
    face_of_sites(const unsigned int face_dim, const Moments &moments)
    {
      const Rule          rule = gauss(moments.p + 1);
      std::vector<double> weights{0};
      for (const double weight : rule.weights)
        weights.insert(weights.end(), {weight, 0});
      return {face_dim,
              moments_of_sites(moments, 2) * embedding_in_halves(moments.p) *
                inverse(moments_of_sites(moments, 1)),
              restriction_of_moments(moments.p),
              weights};
    }
  } // namespace

  Mortar::Mortar(const CellComplex &complex, const unsigned int k)
    : faces(complex, k)
    , is_mass_flux(k + 1 == complex.dim)
    , face(face_of_sites(complex.dim - 1, Moments(complex.degree)))
    , homotopy(projection_to_lowest_degree(complex.degree))
  {
    const Moments moments(complex.degree);
    const Matrix  halves = moments_of_sites(moments, 2);
    // The two mass fluxes have only their sum in common.
    if (!is_mass_flux)
      homotopy =
        Homotopy(inverse(halves) * face.embedding * face.restriction * halves);
    homotopy.change_basis(halves);

    for (unsigned int distance = 1; distance < 2 * moments.p + 2; ++distance)
      blend.push_back(distance % 2 == 1 ? -1 :
                                          1 - moments.points[distance / 2]);
  }

  void
  Mortar::read(const unsigned int batch, Simd *values) const
  {
    faces.read(faces.coarse, batch, values);
    faces.read(faces.fine, batch, values + face.n_coarse);
  }

  Mortar::Crossing
  Mortar::crossing(const Cochain &flow, const bool upwind) const
  {
    const std::size_t stride = face.size + face.n_coarse;
    std::vector<Simd> values(faces.n_batches() * stride);
    faces.load(flow);
    for (unsigned int batch = 0; batch < faces.n_batches(); ++batch)
      {
        Simd *const own = &values[batch * stride];
        read(batch, own);
        face.find_excess(own, own + face.size);
      }
    // The scores of all cells around a point sum to one, or about that where
    // the mesh is irregular.
    if (!is_mass_flux)
      for (Simd &share : values)
        share = smaller(magnitude(share), Simd{} + 1);
    return {std::move(values), upwind};
  }

  void
  Mortar::join(const Crossing &crossing,
               const Cochain  &moments,
               Cochain        &joined) const
  {
    const unsigned int k = two_sided().lattice.k;
    const std::size_t  n = face.n_coarse, size = face.size - n;
    std::vector<Simd>  own(face.size), traces(face.size), common(face.size);
    std::vector<Simd>  embedded(size), mismatch(size), potential(size);
    std::vector<Simd>  extension(size * blend.size());

    faces.load(moments);
    for (unsigned int batch = 0; batch < faces.n_batches(); ++batch)
      {
        const Simd *flow = &crossing.values[batch * (face.size + n)];
        read(batch, own.data());
        if (is_mass_flux)
          {
            for (std::size_t i = 0; i < face.size; ++i)
              traces[i] = i < n ? own[i] : -own[i];
            face.find_mass_fluxes(crossing.upwind ? 1 : 0,
                                  flow,
                                  flow + face.size,
                                  traces.data(),
                                  common.data());
          }
        else
          {
            // v is the upwind side's value, and c has the same moments.
            face.embed(own.data(), &common[n]);
            for (std::size_t i = n; i < face.size; ++i)
              common[i] += flow[i] * (own[i] - common[i]);
            face.project(&common[n], common.data());
          }

        face.embed(common.data(), embedded.data());
        for (const unsigned int j : faces.coarse.sites)
          common[j] -= own[j];
        faces.add(faces.coarse, batch, common.data());
        for (const unsigned int i : faces.fine.sites)
          {
            mismatch[i] = faces.has_layers[batch * size + i] *
                          (common[n + i] - embedded[i]);
            embedded[i] -= own[n + i];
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
