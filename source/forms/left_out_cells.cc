#include "left_out_cells.h"

#include <deal.II/base/mpi.h>

#include <mimetic/basis/polynomials.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/messages.h"
#include "base/position.h"
#include "base/ranks.h"
#include "base/text.h"
#include "field_reduction.h"
#include "range.h"
#include "shared_volumes.h"
#include "sharp_reduction.h"

namespace Mimetic
{
  Field
  zero_where_it_fails(const Field &field)
  {
    Field forgiving    = field;
    forgiving.evaluate = [&field](const Position   *points,
                                  const std::size_t n,
                                  const double      time,
                                  double           *values) {
      try
        {
          field.evaluate(points, n, time, values);
        }
      catch (const InputError &)
        {
          std::fill_n(values, n, 0.);
        }
    };
    return forgiving;
  }

  /// The faces of the coast on all ranks, and the nearest to each sub-cell.
  class LeftOutCells::Shore
  {
  public:
    struct Face
    {
      Position     middle;
      unsigned int rank, cell;
    };

    struct Landing
    {
      std::size_t face   = -1;
      bool        is_far = false;
    };

    Shore(const LeftOutCells &land, const CellComplex &water)
      : identity(water.identity)
      , land(land)
      , sub_cells(sub_cell_patches(land))
      , landings(land.n_cells * sub_cells.size())
      , geometry(land, land.geometry_degree + 1)
    {
      std::vector<CellGeometry> middles = face_geometries(water, {0.5});
      Message                   own;
      for (const BoundaryFace &face : water.boundary_faces)
        if (face.id == land.coast)
          {
            middles[face.face].reinit(face.cell);
            const Position &x = middles[face.face].points[0];
            own.insert(own.end(), {x[0], x[1], x[2], double(face.cell)});
          }
      const std::vector<Message> all =
        deliver(std::vector(rank_count(water.communicator), own),
                water.communicator);
      std::array<Range, 3> box{empty_range(), empty_range(), empty_range()};
      for (unsigned int rank = 0; rank < all.size(); ++rank)
        for (auto x = all[rank].begin(); x != all[rank].end(); x += 4)
          {
            faces.push_back({{x[0], x[1], x[2]}, rank, unsigned(x[3])});
            for (unsigned int a = 0; a < 3; ++a)
              include(box[a], x[a]);
          }
      for (unsigned int a = 1; a < 3; ++a)
        if (box[a].max - box[a].min > box[axis].max - box[axis].min)
          axis = a;
      // In this order, the partition decides no tie.
      std::sort(faces.begin(), faces.end(), [&](const Face &a, const Face &b) {
        return std::tie(a.middle[axis], a.middle) <
               std::tie(b.middle[axis], b.middle);
      });
    }

    /// Where the mass of sub-cell @p i goes.
    const Landing &
    landing(const std::size_t i)
    {
      if (landings[i].face < faces.size())
        return landings[i];
      const unsigned int cell = i / sub_cells.size();
      if (std::exchange(present_cell, cell) != cell)
        {
          geometry.reinit(cell);
          Patch whole;
          std::fill_n(whole.size.begin(), land.dim, 1.);
          geometry.sample(whole, {0, 1});
          diagonal =
            distance_between(geometry.points.front(), geometry.points.back());
        }
      geometry.sample(sub_cells[i % sub_cells.size()], {0.5});
      const Position      &x = geometry.points[0];
      const std::ptrdiff_t n = faces.size(),
                           start =
                             std::partition_point(faces.begin(),
                                                  faces.end(),
                                                  [&](const Face &face) {
                                                    return face.middle[axis] <
                                                           x[axis];
                                                  }) -
                             faces.begin();
      double least = HUGE_VAL;
      for (const int step : {1, -1})
        for (std::ptrdiff_t f = step > 0 ? start : start - 1;
             f >= 0 && f < n &&
             std::abs(faces[f].middle[axis] - x[axis]) < least;
             f += step)
          if (const double distance = distance_between(faces[f].middle, x);
              distance < least)
            {
              least       = distance;
              landings[i] = {std::size_t(f), distance > 3 * diagonal};
            }
      return landings[i];
    }

    const unsigned long long identity;
    /// Ordered along the #axis.
    std::vector<Face> faces;

  private:
    const LeftOutCells      &land;
    const std::vector<Patch> sub_cells;
    std::vector<Landing>     landings;
    unsigned int             axis = 0;
    PatchGeometry            geometry;
    unsigned int             present_cell = -1;
    double                   diagonal     = 0;
  };

  const FormSpace &
  LeftOutCells::space(unsigned int) const
  {
    throw RunError("Cells that are left out have no forms.");
  }

  void
  LeftOutCells::geometry_nodes(const unsigned int cell, Position *target) const
  {
    const std::size_t n = nodes.size() / n_cells;
    std::copy_n(&nodes[cell * n], n, target);
  }

  std::vector<double>
  LeftOutCells::means_of(const Field &field, const double time) const
  {
    const std::size_t n         = n_entries(cube_extents(dim, degree + 1));
    const auto        integrate = [&](FieldReduction reduction) {
      std::vector<double> integrals(n_cells * n);
      double              scale = 0;
      for (unsigned int cell = 0; cell < n_cells; ++cell)
        reduction.reduce(cell, time, scale, &integrals[cell * n]);
      return integrals;
    };
    if (volumes.empty())
      volumes = integrate(volume_reduction(*this));

    const Field         forgiving = zero_where_it_fails(field);
    std::vector<double> means(volumes.size());
    if (!has_own_means(field))
      collectively(communicator, [&] {
        means = integrate(exact_reduction(*this, Form::density, forgiving));
      });
    double mass = 0;
    for (std::size_t i = 0; i < means.size(); ++i)
      {
        mass += std::abs(means[i]);
        means[i] /= volumes[i];
      }
    mass = over_ranks(MPI_SUM, mass, communicator);
    for (const CellMeans &cell :
         careful_means(*this, {{&forgiving, mass}}, time, nullptr, true))
      std::copy(cell.means.begin(), cell.means.end(), &means[cell.cell * n]);
    return means;
  }

  void
  LeftOutCells::bring_to_water(const CellComplex &water,
                               const Field       &field,
                               const double       time,
                               const Cochain     &carrier,
                               Cochain           &state) const
  {
    const auto water_volumes = shared_volumes(water);
    const auto mean_in_water = [&](const unsigned int i) {
      const double weight = carrier.local_element(i);
      return weight > 0 ? state.local_element(i) / weight : 0;
    };
    // The background is the value of the water that is nearest to zero.
    Range range = empty_range();
    for (unsigned int i = 0; i < state.locally_owned_size(); ++i)
      include(range, mean_in_water(i));
    range                   = global_range(range, communicator);
    const double background = std::clamp(0., range.min, range.max);
    const Range  ordinary{std::min(background, 0.), std::max(background, 0.)};
    const auto   beyond = [](const Range &values, const double mean) {
      return mean - std::clamp(mean, values.min, values.max);
    };

    // The volume and the mass of the sub-cells whose excess is at least this.
    const std::vector<double> means     = means_of(field, time);
    const auto                sums_from = [&](const double least) {
      std::vector<double> sums(2);
      const auto          count = [&](const double mean, const double size) {
        if (const double excess = std::abs(beyond(ordinary, mean));
            excess >= least)
          {
            sums[0] += size;
            sums[1] += excess * size;
          }
      };
      for (unsigned int i = 0; i < state.locally_owned_size(); ++i)
        count(mean_in_water(i), water_volumes->local_element(i));
      for (std::size_t i = 0; i < means.size(); ++i)
        count(means[i], means[i] != 0 ? volumes[i] : 0);
      dealii::Utilities::MPI::sum(sums, communicator, sums);
      return sums;
    };
    const std::vector<double> all  = sums_from(0);
    const double              mass = all[1], typical = mass / all[0];
    if (typical <= 1e-12 * std::abs(background))
      return;
    // Of a field that fills the sea, only what stands out is a release.
    const bool fills_sea = !(sums_from(3 * typical)[1] > 0.5 * mass);
    const auto released  = [&](const double mean) {
      const double excess = beyond(ordinary, mean);
      return !fills_sea ? excess :
              std::abs(excess) > 10 * typical ?
                           excess - std::copysign(typical, excess) :
                           0;
    };

    if (!shore || shore->identity != water.identity)
      shore = std::make_shared<Shore>(*this, water);
    // What goes to each face of the coast, and what is far inland or buried.
    const std::size_t n       = water.space(dim).lattice.size,
                      n_faces = shore->faces.size();
    std::vector<double> gains(n_faces + 2);
    for (std::size_t i = 0; i < means.size() && n_faces > 0; ++i)
      if (const double gain = released(means[i]) * volumes[i]; is_buried[i / n])
        gains[n_faces + 1] += std::abs(gain);
      else if (std::abs(gain) > 1e-16 * mass)
        {
          const Shore::Landing &landing = shore->landing(i);
          gains[landing.face] += gain;
          gains[n_faces] += landing.is_far ? std::abs(gain) : 0;
        }
    dealii::Utilities::MPI::sum(gains, communicator, gains);
    // A source that moves may cross land on its way.
    if (const double far = gains[n_faces], buried = gains[n_faces + 1];
        (far > 0.5 * mass || buried > 0.99 * mass) && !field.depends_on_time)
      throw everywhere(InputError(
        (field.structure ? field.structure->origin : "A field") + ": " +
        format_number(100 * (far + buried) / mass, 3) +
        "% of this release lies on land, far from any cell of water. Move it "
        "to the sea. If it is in water that is narrower than the cells, raise "
        "Mesh/Cells."));

    const unsigned int rank = this_rank(communicator);
    for (std::size_t f = 0; f < n_faces; ++f)
      if (shore->faces[f].rank == rank && gains[f] != 0)
        {
          const unsigned int *index =
            &water.space(dim).indices[shore->faces[f].cell * n];
          double size = 0;
          for (std::size_t i = 0; i < n; ++i)
            size += water_volumes->local_element(index[i]);
          for (std::size_t i = 0; i < n; ++i)
            state.local_element(index[i]) +=
              gains[f] / size * carrier.local_element(index[i]);
        }
  }
} // namespace Mimetic
