#include "donor_cell.h"

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "basis/quadrature.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    /// The two Gauss points a direction of each sub-face on the boundary.
    std::vector<std::vector<Position>>
    boundary_gauss_points(const CellComplex &complex)
    {
      const unsigned int n = complex.degree + 1;
      const Rule rule      = composite_gauss(sub_cell_nodes(complex.degree), 2);
      auto       geometries = face_geometries(complex, rule.points);

      std::vector<std::vector<Position>> result;
      result.reserve(complex.boundary_faces.size());
      for (const BoundaryFace &face : complex.boundary_faces)
        {
          CellGeometry &geometry = geometries[face.face];
          geometry.reinit(face.cell);
          std::vector<Position> &points = result.emplace_back(geometry.points);
          if (complex.dim == 3)
            for (unsigned int j = 0; j < 2 * n; ++j)
              for (unsigned int i = 0; i < 2 * n; ++i)
                points[4 * (i / 2 + j / 2 * n) + i % 2 + 2 * (j % 2)] =
                  geometry.points[i + 2 * n * j];
        }
      return result;
    }

  } // namespace

  DonorCell::DonorCell(const SubCellGraph &graph,
                       const Nodes        &volumes,
                       const Problem      &problem)
    : inflow(empty_range())
    , graph(graph)
    , volumes(volumes)
    , problem(problem)
    , shape(graph.edges.size())
    , boundary_points(boundary_gauss_points(graph.complex))
    , has_steady_inflow(!has_inflow(problem, true))
    , means(graph.make_nodes())
    , gain(graph.make_nodes())
    , supply(graph.make_nodes())
  {}

  void
  DonorCell::read_shape(const double time)
  {
    const CellComplex &complex = graph.complex;
    graph.read_velocity(problem.velocity->shape(complex, complex.degree, time),
                        shape);
    for (std::size_t b = 0; b < complex.boundary_faces.size(); ++b)
      if (problem.walls.count(complex.boundary_faces[b].id) > 0)
        std::fill_n(&shape[graph.boundary_edges[b]], graph.edges_per_face, 0.);

    Nodes &traffic = supply;
    traffic        = 0.;
    for (std::size_t e = 0; e < shape.size(); ++e)
      {
        traffic.local_element(graph.edges[e].from) += std::abs(shape[e]);
        traffic.local_element(graph.edges[e].to) += std::abs(shape[e]);
      }
    traffic.compress(dealii::VectorOperation::add);
    graph.net_inflow(shape, gain);

    Range rates;
    convergence = {};
    for (unsigned int i = 0; i < graph.outside; ++i)
      {
        const double volume = volumes.local_element(i);
        const double net    = gain.local_element(i) / volume;
        const double both   = traffic.local_element(i) / volume;
        include(convergence, net);
        include(rates, (net - both) / 2);
        include(rates, (net + both) / 2);
      }
    rates        = global_range(rates, complex.communicator);
    convergence  = global_range(convergence, complex.communicator);
    outflow_rate = -rates.min;
    inflow_rate  = rates.max;
    if (std::max(-convergence.min, convergence.max) <=
        divergence_noise * outflow_rate)
      convergence = {};
  }

  void
  DonorCell::prepare(const double time,
                     const double step_size,
                     const double direction)
  {
    const double middle = time + step_size / 2;
    const bool   is_new = !has_shape || !problem.velocity->has_fixed_shape();
    if (is_new)
      read_shape(middle);
    has_shape = true;

    const double last_factor = factor;
    factor = direction * step_size * problem.velocity->amplitude(middle);
    courant_number = factor * (factor > 0 ? outflow_rate : -inflow_rate);
    if (!(courant_number < 1e6))
      throw everywhere(
        RunError("In one step the flow crosses over a million sub-cells, which "
                 "the limiter has to follow one by one. Take shorter steps."));
    // The divergence at a point can exceed its means, hence the factor 2.
    compression = {1, 1};
    for (const double rate : {convergence.min, convergence.max})
      include(compression, std::exp(std::min(2 * factor * rate, 200.)));

    if (graph.complex.has_boundary &&
        (is_new || !has_steady_inflow || factor * last_factor <= 0))
      sample_inflow(time, step_size);
  }

  unsigned int
  DonorCell::n_sub_steps() const
  {
    // The margin keeps round-off from deciding at whole Courant numbers.
    return 1 + static_cast<unsigned int>(courant_number * (1 + 1e-9));
  }

  void
  DonorCell::sample_inflow(const double time, const double step_size)
  {
    const CellComplex &complex  = graph.complex;
    const unsigned int n_times  = has_steady_inflow ? 1 : 2 * n_sub_steps() + 1;
    const unsigned int n_points = 1U << (complex.dim - 1);

    std::map<unsigned int, std::vector<Position>> points_by_id;
    for (std::size_t b = 0; b < boundary_points.size(); ++b)
      for (unsigned int i = 0; i < graph.edges_per_face; ++i)
        if (const std::size_t e = graph.boundary_edges[b] + i;
            - factor * shape[e] > divergence_noise * courant_number *
                                    volumes.local_element(graph.edges[e].from))
          std::copy_n(&boundary_points[b][i * n_points],
                      n_points,
                      std::back_inserter(
                        points_by_id[complex.boundary_faces[b].id]));

    inflow = empty_range();
    collectively(complex.communicator, [&] {
      for (const auto &[id, points] : points_by_id)
        {
          const Field        &field = inflow_field(problem, id);
          std::vector<double> values(points.size());
          for (unsigned int k = 0; k < n_times; ++k)
            {
              if (field)
                field.evaluate(points.data(),
                               points.size(),
                               time + step_size * (k + 0.5) / n_times,
                               values.data());
              for (const double value : values)
                include(inflow, value);
            }
        }
    });
    inflow = global_range(inflow, complex.communicator);
  }

  void
  DonorCell::find_fluxes(const Nodes &masses,
                         const Nodes &source,
                         const Edges &accurate,
                         const Range &bounds,
                         Edges       &fluxes)
  {
    const unsigned int n     = n_sub_steps();
    const double       share = factor / n;
    const auto        &edges = graph.edges;

    // The outside has the density zero, and what enters acts as a source.
    fluxes.assign(edges.size(), 0);
    supply.equ(1. / n, source);
    for (const std::size_t first : graph.boundary_edges)
      for (std::size_t e = first; e < first + graph.edges_per_face; ++e)
        if (const double volume = factor * shape[e]; volume < 0)
          {
            fluxes[e] =
              std::clamp(accurate[e], volume * bounds.max, volume * bounds.min);
            supply.local_element(edges[e].from) -= fluxes[e] / n;
          }

    double *mean = means.begin();
    for (unsigned int i = 0; i < graph.outside; ++i)
      mean[i] = masses.local_element(i) / volumes.local_element(i);
    for (unsigned int step = 1;; ++step)
      {
        means.update_ghost_values();
        gain        = 0.;
        double *sum = gain.begin();
        for (std::size_t e = 0; e < edges.size(); ++e)
          {
            const auto [from, to] = edges[e];
            const double volume   = share * shape[e];
            const double flux     = volume * mean[volume > 0 ? from : to];
            fluxes[e] += flux;
            sum[from] -= flux;
            sum[to] += flux;
          }
        means.zero_out_ghost_values();
        if (step == n)
          return;
        gain.compress(dealii::VectorOperation::add);
        for (unsigned int i = 0; i < graph.outside; ++i)
          mean[i] +=
            (sum[i] + supply.local_element(i)) / volumes.local_element(i);
      }
  }
} // namespace Mimetic
