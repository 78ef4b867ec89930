#include "boundary_exchange.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <numeric>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "base/position.h"
#include "base/ranks.h"
#include "basis/tensor_grid.h"
#include "forms/cell_geometry.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  BoundaryExchange::BoundaryExchange(const Coefficients &step,
                                     const unsigned int  field,
                                     const Fate         &fate)
    : tally(step.cells)
    , cells(step.cells)
    , is_steady(!changes_in_time(fate))
    , firsts(cells.n_batches + 1)
  {
    const CellComplex &complex = cells.complex;
    const unsigned int n       = complex.degree + 1;
    const IntervalRule samples = inflow_rule(complex.degree);
    to_points                  = inverse(weighted_rows(identity(n))) *
                cells.points.edge_moments * samples.integrals;
    for (unsigned int i = 0; i < 2; ++i)
      samplers.push_back(
        std::make_unique<FaceSampler>(complex, samples, Form::density));

    const Rule   rule    = gauss(n);
    const auto   weights = tensor_weights(complex.dim - 1, rule.weights);
    const Matrix ends    = lagrange_values(rule.points, {0, 1});
    std::vector<CellGeometry> geometries =
      face_geometries(complex, rule.points, true);
    for (std::size_t number = 0; number < complex.boundary_faces.size();
         ++number)
      {
        const BoundaryFace &place = complex.boundary_faces[number];
        const auto find = [&](const std::map<unsigned int, Field> &data) {
          const auto found = data.find(place.id);
          return found != data.end() && found->second ? &found->second :
                                                        nullptr;
        };
        Face face{number,
                  find(fate.deposition),
                  find(fate.flux_by_boundary),
                  step.boundary_of(field).held_points(place),
                  {}};
        if (face.speed == nullptr && face.flux == nullptr)
          continue;
        const unsigned int a = place.face / 2, batch = place.cell / simd_width,
                           stride = n_entries(cube_extents(a, n));
        geometries[place.face].reinit(place.cell);
        for (unsigned int q = 0; q < cells.face_size; ++q)
          {
            const auto    &tangents = geometries[place.face].frames[q].tangents;
            const Position normal =
              cross(tangents[(a + 1) % 3], tangents[(a + 2) % 3]);
            const double area = weights[q] * std::sqrt(dot(normal, normal));
            const Simd *const inverse_mass = cells.inverse_mass +
                                             batch * cells.cell_size +
                                             line_start(q, stride, n);
            double rate = 0;
            for (unsigned int i = 0; i < n; ++i)
              rate +=
                std::pow(ends(place.face % 2, i), 2) *
                inverse_mass[std::size_t(i) * stride][place.cell % simd_width];
            face.points.push_back({area, area * rate});
          }
        faces.push_back(std::move(face));
        ++firsts[batch + 1];
      }
    std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  }

  std::vector<double>
  BoundaryExchange::values_on(const BoundaryFace &face,
                              const Field        &field,
                              const bool          is_speed,
                              const double        time)
  {
    const FaceSamples &samples =
      samplers[is_speed ? 0 : 1]->sample(face, field, time);
    const unsigned int  face_dim = cells.complex.dim - 1;
    std::vector<double> values(cells.face_size);
    apply_tensor(in_each_direction(face_dim, to_points),
                 cube_extents(face_dim, to_points.columns),
                 samples.values.data(),
                 values.data());
    if (!is_speed)
      return values;
    std::vector<double> speeds = samples.bounded();
    check_speeds(field, time, speeds);
    // The projection of a speed that jumps swings below zero.
    for (double &speed : values)
      speed = std::max(speed, 0.);
    return values;
  }

  void
  BoundaryExchange::move_to(const double time, const double most_rate)
  {
    const auto before =
      std::exchange(now, std::pair(is_steady ? 0 : time, most_rate));
    if (before == now)
      return;
    const CellComplex &complex = cells.complex;
    if (!before || before->first != now->first)
      collectively(complex.communicator, [&] {
        for (Face &face : faces)
          for (const bool is_speed : {true, false})
            if (const Field *const field = is_speed ? face.speed : face.flux)
              {
                const std::vector<double> values = values_on(
                  complex.boundary_faces[face.number], *field, is_speed, time);
                for (std::size_t q = 0; q < values.size(); ++q)
                  (is_speed ? face.points[q].cleared : face.points[q].given) =
                    face.points[q].area * values[q];
              }
      });

    double       largest = 0, of_cell = 0;
    unsigned int cell = 0;
    for (Face &face : faces)
      {
        double of_face = 0;
        for (Point &point : face.points)
          {
            const double rate = point.cleared / point.area * point.unit_rate;
            point.share       = rate > most_rate ? most_rate / rate : 1;
            of_face           = std::max(of_face, point.share * rate);
          }
        const unsigned int next = complex.boundary_faces[face.number].cell;
        of_cell = (std::exchange(cell, next) == next ? of_cell : 0) + of_face;
        largest = std::max(largest, of_cell);
      }
    spectral_radius = over_ranks(MPI_MAX, largest, complex.communicator);
  }

  template <typename Work>
  void
  BoundaryExchange::visit_points(const unsigned int batch, const Work &work)
  {
    for (std::size_t f = firsts[batch]; f < firsts[batch + 1]; ++f)
      {
        const BoundaryFace &place =
          cells.complex.boundary_faces[faces[f].number];
        for (std::size_t q = 0; q < cells.face_size; ++q)
          work(faces[f],
               faces[f].points[q],
               q,
               place.face * cells.face_size + q,
               place.cell % simd_width);
      }
  }

  bool
  BoundaryExchange::is_stiff(const unsigned int batch) const
  {
    for (std::size_t f = firsts[batch]; f < firsts[batch + 1]; ++f)
      for (const Point &point : faces[f].points)
        if (point.share < 1)
          return true;
    return false;
  }

  void
  BoundaryExchange::add_jumps(const unsigned int batch,
                              const Simd        *traces,
                              const Simd        *offers,
                              const bool         with_data,
                              Simd              *jumps)
  {
    visit_points(batch,
                 [&](const Face        &face,
                     Point             &point,
                     const std::size_t  q,
                     const std::size_t  i,
                     const unsigned int lane) {
                   // Where the inflow holds the field, it has a jump already.
                   point.offer = 0;
                   if (point.share == 1 ||
                       (face.holds != nullptr && (*face.holds)[q]))
                     return;
                   point.offer = offers[i][lane];
                   jumps[i][lane] +=
                     (1 - point.share) *
                     (((with_data ? point.given : 0) - point.offer) /
                        point.cleared -
                      traces[i][lane]);
                 });
  }

  void
  BoundaryExchange::add_fluxes(const unsigned int batch,
                               const Simd        *traces,
                               const bool         with_data,
                               const double       share,
                               Simd              *fluxes)
  {
    visit_points(batch,
                 [&](const Face        &face,
                     const Point       &point,
                     const std::size_t  q,
                     const std::size_t  i,
                     const unsigned int lane) {
                   const double given = with_data ? point.given : 0,
                                flux =
                                  point.share *
                                    (given - point.cleared * traces[i][lane]) +
                                  (1 - point.share) * point.offer;
                   fluxes[i][lane] += flux;
                   tally.gained[face.number] += share * flux;
                   tally.deposited[face.number * cells.face_size + q] +=
                     share * (given - flux);
                   (given > 0 ? tally.budget.entered : tally.budget.left) +=
                     share * std::abs(given);
                 });
  }
} // namespace Mimetic
