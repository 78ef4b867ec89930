#include "face_sampler.h"

#include <mimetic/basis/polynomials.h>

#include "kernels/tensor_product.h"

namespace Mimetic
{
  FaceSampler::FaceSampler(const CellComplex  &complex,
                           const IntervalRule &rule,
                           const Form          form)
    : complex(complex)
    , is_density(form == Form::density)
    , inner(gauss(rule.points.size() / (complex.degree + 1)))
    , inner_weights(tensor_weights(complex.dim - 1, inner.weights))
    , geometries(face_geometries(complex, rule.points))
  {
    const unsigned int dim = complex.dim - 1, n = inner.points.size();
    const Extents      extents = cube_extents(dim, rule.points.size());
    for (unsigned int q = 0; q < n_entries(extents); ++q)
      {
        const Extents at = coordinates_of(q, extents);
        places.emplace_back(index_of({at[0] / n, at[1] / n, 0},
                                     cube_extents(dim, complex.degree + 1)),
                            index_of({at[0] % n, at[1] % n, 0},
                                     cube_extents(dim, n)));
      }
  }

  void
  FaceSampler::resolve(const BoundaryFace &face,
                       const Field        &field,
                       const double        time,
                       FaceSamples        &samples)
  {
    if (!halving)
      halving = std::make_unique<Halving>(complex);
    halving->geometry.reinit(face.cell);
    const Rule              &rule      = halving->rule;
    const std::vector<Patch> sub_faces = sub_cell_patches(complex, face.face);
    const std::size_t        n         = inner_weights.size();

    // The means of the field times each Lagrange polynomial of a sub-face.
    std::vector<double> moments(sub_faces.size() * n), values;
    const auto          add = [&](const Patch &patch, const double *) {
      halving->geometry.sample(patch, rule.points);
      const std::vector<Position> &points = halving->geometry.points;
      values.resize(points.size());
      field.evaluate(points.data(), points.size(), time, values.data());
      if (std::count(values.begin(), values.end(), 0.) ==
          std::ptrdiff_t(values.size()))
        return;

      const Patch          &whole = sub_faces[patch.piece];
      std::array<Matrix, 3> tests;
      Factors               factors{};
      for (unsigned int a = 0; a < complex.dim; ++a)
        if (whole.size[a] > 0)
          {
            const double        share = patch.size[a] / whole.size[a];
            std::vector<double> line  = rule.points;
            for (double &x : line)
              x =
                (patch.corner[a] - whole.corner[a]) / whole.size[a] + share * x;
            tests[a] = transpose(lagrange_values(inner.points, line));
            for (std::size_t i = 0; i < tests[a].entries.size(); ++i)
              tests[a].entries[i] *= share * rule.weights[i % line.size()];
            factors[a] = &tests[a];
          }
      apply_tensor(factors,
                   halving->geometry.extents,
                   values.data(),
                   &moments[patch.piece * n],
                   true);
    };
    halving->divide(
      {{&field}}, time, sub_faces, field.depends_on_time ? 64 : 1000, add);

    samples.means.assign(places.size(), 0);
    for (std::size_t q = 0; q < places.size(); ++q)
      {
        const auto [piece, place] = places[q];
        samples.values[q] = moments[piece * n + place] / inner_weights[place];
        for (std::size_t i = 0; i < n; ++i)
          samples.means[q] += moments[piece * n + i];
      }
  }

  void
  FaceSampler::load(const BoundaryFace          &face,
                    const std::vector<Position> &points,
                    const Field                 &field,
                    const double                 time,
                    FaceSamples                 &samples)
  {
    samples.values.resize(points.size());
    samples.means.clear();
    if (is_density && has_own_means(field))
      {
        std::vector<double> means(places.back().first + 1);
        field.structure->means(complex, {face.cell, face.face}, means.data());
        for (std::size_t q = 0; q < places.size(); ++q)
          samples.values[q] = means[places[q].first];
      }
    else if (is_density && needs_care(field) && complex.dim > 1 &&
             may_be_sharp(field, points, time, complex.degree))
      resolve(face, field, time, samples);
    else
      field.evaluate(points.data(), points.size(), time, samples.values.data());
  }

  const FaceSamples &
  FaceSampler::sample(const BoundaryFace &face,
                      const Field        &field,
                      const double        time)
  {
    Memory      &memory = memories[{face.cell, face.face}];
    FaceSamples &sum    = memory.latest;
    if (memory.points.empty())
      {
        geometries[face.face].reinit(face.cell);
        memory.points = geometries[face.face].points;
      }

    // A smooth formula is as cheap to evaluate as its terms are to add.
    Mixture<FaceSamples> mixture;
    memory.shapes.release();
    if (!field.depends_on_time || !has_terms(field) || needs_care(field))
      mixture = shapes_of(field, time, memory.shapes, [&](const Field &steady) {
        FaceSamples shape;
        load(face, memory.points, steady, 0, shape);
        return shape;
      });
    if (mixture.parts.empty())
      {
        load(face, memory.points, field, time, sum);
        return sum;
      }
    if (!field.depends_on_time)
      return *mixture.parts[0].shape;
    sum.values.assign(places.size(), 0);
    sum.means.assign(places.size(), 0);
    for (const auto &[shape, weight] : mixture.parts)
      for (std::size_t q = 0; q < places.size(); ++q)
        {
          sum.values[q] += weight * shape->values[q];
          sum.means[q] += weight * shape->bounded()[q];
        }
    return sum;
  }
} // namespace Mimetic
