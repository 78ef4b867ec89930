#include "upwind_velocity.h"

#include <cmath>

#include "base/ranks.h"
#include "basis/moments.h"

namespace Mimetic
{
  namespace
  {
    /**
     * The points inside a j-dimensional vertex, edge or face are as many as the
     * j-forms have there, and are matched between cells in the same way.
     */
    std::vector<SharedEntries::Slot>
    points_of_entities(const Lattice &forms, const Extents &grid)
    {
      std::vector<SharedEntries::Slot> slots;
      for (unsigned int i = 0; i < forms.size; ++i)
        {
          const Lattice::Site site = forms.site(i);
          Extents             point{};
          bool                is_inside = true;
          for (unsigned int a = 0; a < forms.dim; ++a)
            {
              point[a] = site[a] == 0 ? 0 : site[a] / 2 + 1;
              is_inside &= site[a] % 2 == 1 || site[a] % (2 * forms.p + 2) == 0;
            }
          if (is_inside)
            slots.push_back({i, index_of(point, grid)});
        }
      return slots;
    }
  } // namespace

  UpwindVelocity::UpwindVelocity(const CellComplex &complex,
                                 const unsigned int k)
    : extents(cube_extents(complex.dim, complex.degree + 3))
    , complex(complex)
    , reference(complex,
                tensor_grid(complex.dim,
                            Moments::with_ends(gauss(complex.degree + 1))))
    , on_boundary(faces_on_boundary(complex))
    , face_points(on_boundary.size)
  {
    for (unsigned int face = 0; face < face_points.size(); ++face)
      for (unsigned int q = 0; q < n_entries(extents); ++q)
        if (coordinates_of(q, extents)[face / 2] == face % 2 * (extents[0] - 1))
          face_points[face].push_back(q);

    entities.reserve(complex.dim);
    for (unsigned int j = k - 1; j < complex.dim; ++j)
      entities.emplace_back(complex,
                            complex.space(j),
                            points_of_entities(complex.space(j).lattice,
                                               extents),
                            Signs::ignore);
  }

  void
  UpwindVelocity::find_scores(const unsigned int batch,
                              const Simd        *velocity,
                              Simd              *scores) const
  {
    const std::size_t n     = n_entries(extents);
    const Simd        small = negligible_flow(velocity, complex.dim * n);
    std::fill_n(scores, n, Simd{} + 1);
    for (unsigned int face = 0; face < face_points.size(); ++face)
      {
        const Simd    *normal   = velocity + face / 2 * n;
        const double   outward  = face % 2 == 1 ? 1 : -1;
        const LaneMask is_alone = on_boundary.batch(batch)[face] != 0;
        for (const unsigned int q : face_points[face])
          scores[q] *= upwind_score(outward * normal[q], small, is_alone);
      }
  }

  void
  UpwindVelocity::mark_entering(const CellValues          &velocity,
                                const std::vector<Intake> &intakes,
                                Entering                  &entering) const
  {
    const std::size_t n = n_entries(extents);
    entering.assign(n_batches(complex), {});
    for (std::size_t f = 0; f < intakes.size(); ++f)
      if (intakes[f] != Intake::none)
        {
          const BoundaryFace &face  = complex.boundary_faces[f];
          const unsigned int  batch = face.cell / simd_width,
                             lane   = face.cell % simd_width;
          const Simd  *u            = velocity.batch(batch);
          const double small        = negligible_flow(u, complex.dim * n)[lane];
          const double inward       = face.face % 2 == 1 ? -1 : 1;
          entering[batch].resize(n);
          for (const unsigned int q : face_points[face.face])
            if (inward * u[face.face / 2 * n + q][lane] > small)
              entering[batch][q][lane] = 1;
        }
  }

  void
  UpwindVelocity::stop_merging_flows(const std::vector<Intake> &intakes,
                                     CellValues                &velocity) const
  {
    // Only a contraction to scalars has values at the vertices.
    if (!complex.has_boundary || complex.dim == 1 ||
        entities.size() < complex.dim)
      return;
    // In 3D the scores of many cells around one edge add up like two flows. A
    // mesh with a coast has at most four there.
    if (complex.dim == 3 && !complex.left_out)
      return;
    // The sums count the closed faces in these units, beside the scores.
    constexpr double  closed   = 1000;
    SharedEntries    &vertices = entities[0];
    const std::size_t n        = n_entries(extents);
    std::vector<Simd> sums(n);
    vertices.clear();
    for (unsigned int batch = 0, f = 0; batch < n_batches(complex); ++batch)
      {
        find_scores(batch, velocity.batch(batch), sums.data());
        for (; f < intakes.size() &&
               complex.boundary_faces[f].cell / simd_width == batch;
             ++f)
          if (const BoundaryFace &face = complex.boundary_faces[f];
              intakes[f] == Intake::none)
            for (const unsigned int q : face_points[face.face])
              sums[q][face.cell % simd_width] += closed;
        vertices.add(batch, sums.data());
      }
    vertices.collect();
    vertices.distribute();

    const std::vector<double> line =
      Moments::with_ends(gauss(complex.degree + 1));
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        vertices.read(batch, sums.data());
        for (const unsigned int vertex : vertices.places)
          for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
            if (const double sum = sums[vertex][lane];
                sum > closed && std::fmod(sum, closed) > 1.75)
              for (unsigned int a = 0; a < complex.dim; ++a)
                {
                  Simd *const  u         = velocity.batch(batch) + a * n;
                  const double at_vertex = u[vertex][lane];
                  for (unsigned int q = 0; q < n; ++q)
                    {
                      double hat = 1;
                      for (unsigned int b = 0; b < complex.dim; ++b)
                        hat *= 1 - std::abs(
                                     line[coordinates_of(q, extents)[b]] -
                                     line[coordinates_of(vertex, extents)[b]]);
                      u[q][lane] -= hat * at_vertex;
                    }
                }
      }
  }

  void
  UpwindVelocity::drop_inflow(const unsigned int batch, Simd *velocity) const
  {
    for (unsigned int face = 0; face < face_points.size(); ++face)
      if (const LaneMask is_outer = on_boundary.batch(batch)[face] != 0;
          any_lane(is_outer))
        {
          Simd *normal = velocity + std::size_t(face / 2) * n_entries(extents);
          const double outward = face % 2 == 1 ? 1 : -1;
          for (const unsigned int q : face_points[face])
            normal[q] =
              (is_outer & (outward * normal[q] < 0)) ? Simd{} : normal[q];
        }
  }

  CellValues
  UpwindVelocity::evaluate(const FlowSnapshot        &flow,
                           const std::vector<Intake> &intakes,
                           Entering                  &entering) const
  {
    CellValues velocity = reference.evaluate(flow);
    stop_merging_flows(intakes, velocity);
    mark_entering(velocity, intakes, entering);

    const std::size_t n = n_entries(extents);
    std::vector<Simd> scores(n), sums(n);
    const auto        scale_point =
      [&](const unsigned int batch, const unsigned int q, const Simd factor) {
        for (unsigned int a = 0; a < complex.dim; ++a)
          velocity.batch(batch)[a * n + q] *= factor;
        if (!entering[batch].empty())
          entering[batch][q] *= factor;
      };
    for (SharedEntries &points : entities)
      points.clear();
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        Simd *u = velocity.batch(batch);
        drop_inflow(batch, u);
        find_scores(batch, u, scores.data());
        for (SharedEntries &points : entities)
          {
            points.add(batch, scores.data());
            for (const unsigned int q : points.places)
              scale_point(batch, q, scores[q]);
          }
      }

    for (SharedEntries &points : entities)
      {
        points.collect();
        points.distribute();
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          {
            points.read(batch, sums.data());
            for (const unsigned int q : points.places)
              scale_point(batch, q, sums[q] > 0 ? 1 / sums[q] : Simd{});
          }
      }
    return velocity;
  }

  CrossingRates
  UpwindVelocity::crossing_rates(const CellValues &velocity) const
  {
    std::vector<double> line = gauss(complex.degree + 1).weights;
    line.insert(line.begin(), 0);
    line.push_back(0);
    const std::vector<double> weights = tensor_weights(complex.dim, line);

    Simd of_points{}, of_gauss_points{}, of_cells{};
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        Simd mean{};
        for (std::size_t q = 0; q < weights.size(); ++q)
          {
            Simd rate{};
            for (unsigned int a = 0; a < complex.dim; ++a)
              rate += magnitude(velocity.batch(batch)[a * weights.size() + q]);
            of_points = larger(of_points, rate);
            if (weights[q] > 0)
              of_gauss_points = larger(of_gauss_points, rate);
            mean += weights[q] * rate;
          }
        of_cells = larger(of_cells, mean);
      }
    const auto largest = [&](const Simd rates) {
      return over_ranks(MPI_MAX, largest_lane(rates), complex.communicator);
    };
    return {largest(of_points), largest(of_gauss_points), largest(of_cells)};
  }
} // namespace Mimetic
