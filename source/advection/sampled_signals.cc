#include "sampled_signals.h"

#include <mimetic/basis/lattice.h>

#include <algorithm>
#include <cmath>

#include "base/position.h"
#include "base/ranks.h"
#include "forms/cell_geometry.h"

namespace Mimetic
{
  namespace
  {
    /// A number that orders the cells at random, and the same on any partition.
    double
    lot_of(const CellAddress &address)
    {
      std::uint64_t lot = (address.root + 1) * 0x9e3779b97f4a7c15;
      lot               = (lot ^ lot >> 31 ^ address.path) * 0xbf58476d1ce4e5b9;
      return double((lot ^ lot >> 29) * 0x94d049bb133111eb >> 11);
    }

    /// Off the middle, where fields tend to have their zeros.
    constexpr double probe_place = 0.41;

    /// The values that a function gives on this rank.
    class SampledSignal : public TimeSignal
    {
    public:
      explicit SampledSignal(SamplesInTime sampler)
        : sampler(std::move(sampler))
      {
        is_distributed = true;
      }

      void
      sample(const Probes &, const double time, Values &values) const override
      {
        values = {sampler(time)};
      }

    private:
      const SamplesInTime sampler;
    };
  } // namespace

  SamplesInTime
  field_sampler(const CellComplex &complex,
                const Field       &field,
                const bool         on_boundary)
  {
    std::vector<Position> points;
    if (on_boundary)
      {
        auto faces = face_geometries(complex, {probe_place});
        for (const BoundaryFace &face : complex.boundary_faces)
          {
            faces[face.face].reinit(face.cell);
            points.push_back(faces[face.face].points[0]);
          }
      }
    else
      {
        CellGeometry geometry(complex,
                              tensor_grid(complex.dim, {probe_place}),
                              false);
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            geometry.reinit(cell);
            points.push_back(geometry.points[0]);
          }
      }
    return [&complex, &field, points](const double time) {
      std::vector<double> values(points.size() * field.n_components);
      collectively(complex.communicator, [&] {
        if (!points.empty())
          field.evaluate(points.data(), points.size(), time, values.data());
      });
      return values;
    };
  }

  std::vector<double>
  sample_velocity(const CellComplex &complex,
                  const Velocity    &velocity,
                  const double       time)
  {
    if (velocity.has_fixed_shape())
      return {velocity.amplitude(time)};
    std::vector<double> values;
    for (const auto &part : velocity.steady_shapes(complex, time))
      values.push_back(part.weight);
    if (!values.empty())
      return values;

    const auto        shape = velocity.shape(complex, complex.degree, time);
    const std::size_t size =
      Lattice(complex.dim, complex.dim - 1, complex.degree).size;
    collectively(complex.communicator, [&] {
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        if (complex.addresses[cell].root == 0 ||
            std::fmod(lot_of(complex.addresses[cell]), 32) == 0)
          {
            values.resize(values.size() + size);
            shape(cell, &values[values.size() - size]);
          }
      const double amplitude = velocity.amplitude(time);
      for (double &value : values)
        value *= amplitude;
    });
    return values;
  }

  Probes
  make_probes(const CellComplex &complex)
  {
    constexpr std::size_t n_probes = 32;
    // The lot, the position, and the width of a sub-cell.
    using Probe = std::array<double, 5>;
    std::vector<Probe> own;
    Probes             probes;
    probes.lower.fill(HUGE_VAL);
    probes.upper.fill(-HUGE_VAL);
    CellGeometry geometry(complex, tensor_grid(complex.dim, {probe_place}));
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        const Position &x     = geometry.points[0];
        double          width = HUGE_VAL, reach = 0;
        for (unsigned int a = 0; a < complex.dim; ++a)
          {
            const Position &side = geometry.frames[0].tangents[a];
            // A layer is thin, but what moves in it goes along it.
            if (a < 2)
              width = std::min(width, std::sqrt(dot(side, side)));
            reach += std::sqrt(dot(side, side));
          }
        own.push_back({lot_of(complex.addresses[cell]),
                       x[0],
                       x[1],
                       x[2],
                       width / (complex.degree + 1)});
        for (unsigned int a = 0; a < 3; ++a)
          {
            const double margin = a < complex.spacedim ? reach : 0;
            probes.lower[a]     = std::min(probes.lower[a], x[a] - margin);
            probes.upper[a]     = std::max(probes.upper[a], x[a] + margin);
          }
      }
    for (unsigned int a = 0; a < 3; ++a)
      {
        probes.lower[a] =
          over_ranks(MPI_MIN, probes.lower[a], complex.communicator);
        probes.upper[a] =
          over_ranks(MPI_MAX, probes.upper[a], complex.communicator);
      }

    std::sort(own.begin(), own.end());
    own.resize(n_probes, {HUGE_VAL});
    std::vector<Probe> all(n_probes * rank_count(complex.communicator));
    const int          count = n_probes * Probe().size();
    MPI_Allgather(own.data(),
                  count,
                  MPI_DOUBLE,
                  all.data(),
                  count,
                  MPI_DOUBLE,
                  complex.communicator);
    std::sort(all.begin(), all.end());
    for (std::size_t i = 0; i < n_probes && std::isfinite(all[i][0]); ++i)
      {
        probes.points.push_back({all[i][1], all[i][2], all[i][3]});
        probes.widths.push_back(all[i][4]);
      }
    return probes;
  }

  void
  for_each_datum(
    const Problem                                              &problem,
    const std::function<void(const Field &, bool on_boundary)> &visit)
  {
    const auto visit_all = [&](const auto &data) {
      visit(data.source, false);
      visit(data.diffusivity, false);
      visit(data.inflow, true);
      for (const auto &of_boundary : data.inflow_by_boundary)
        visit(of_boundary.second, true);
      visit(data.fate.settling, false);
      for (const auto *table :
           {&data.fate.deposition, &data.fate.flux_by_boundary})
        for (const auto &of_boundary : *table)
          visit(of_boundary.second, false);
    };
    visit_all(problem);
    for (const Tracer &tracer : problem.tracers)
      visit_all(tracer);
    for (const AddedVelocity &added : problem.added_velocities)
      visit(added.velocity, false);
  }

  std::vector<std::shared_ptr<const TimeSignal>>
  sampled_signals(const CellComplex &complex, const Problem &problem)
  {
    std::vector<std::shared_ptr<const TimeSignal>> signals;
    for_each_datum(problem, [&](const Field &field, const bool on_boundary) {
      if (field && field.depends_on_time && !field.structure)
        signals.push_back(std::make_shared<SampledSignal>(
          field_sampler(complex, field, on_boundary)));
    });

    const Velocity &velocity = *problem.velocity;
    if (!velocity.is_steady() && !problem.velocity_of_state &&
        velocity.record_times().empty() &&
        std::none_of(problem.signals.begin(),
                     problem.signals.end(),
                     [](const auto &signal) { return signal->is_of_velocity; }))
      signals.push_back(std::make_shared<SampledSignal>(
        [&complex, &velocity](const double time) {
          return sample_velocity(complex, velocity, time);
        }));
    return signals;
  }
} // namespace Mimetic
