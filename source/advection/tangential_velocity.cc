#include "tangential_velocity.h"

#include <deal.II/base/mpi.h>

#include <mimetic/basis/polynomials.h>

#include <cmath>
#include <map>

#include "advection/products/boundary_data.h"
#include "base/collective.h"
#include "base/position.h"
#include "basis/quadrature.h"

namespace Mimetic
{
  namespace
  {
    /// The mean slope of a flow against the faces of a hexagon around it.
    constexpr double steepest_leak = 0.3;

    /// The boundary faces that may stand for curved ones.
    class CurvedBoundary
    {
    public:
      CurvedBoundary(const CellComplex &complex, const Problem &problem)
        : complex(complex)
      {
        std::set<unsigned int> own;
        auto faces_of_cell = face_geometries(complex, {0, 0.3, 1});
        for (const BoundaryFace &face : complex.boundary_faces)
          {
            faces_of_cell[face.face].reinit(face.cell);
            if (!is_in_coordinate_plane(faces_of_cell[face.face].points))
              own.insert(face.id);
          }
        std::set<unsigned int> all;
        for (const auto &of_rank : dealii::Utilities::MPI::all_gather(
               complex.communicator, std::vector(own.begin(), own.end())))
          all.insert(of_rank.begin(), of_rank.end());
        for (const unsigned int id : all)
          has_inflow_field.push_back(bool(inflow_field(problem, id)));

        faces_of_cell = face_geometries(complex, {0.5}, true);
        for (const BoundaryFace &face : complex.boundary_faces)
          if (const auto id = all.find(face.id); id != all.end())
            {
              if (cells.empty() || cells.back().index != face.cell)
                cells.push_back(
                  {face.cell, areas_of(face.cell, faces_of_cell)});
              faces.push_back({cells.size() - 1,
                               face.face,
                               std::size_t(std::distance(all.begin(), id))});
            }
      }

      bool
      is_empty() const
      {
        return has_inflow_field.empty();
      }

      /// As Velocity::shape().
      Velocity::CellFluxes
      shape(const Velocity    &velocity,
            const unsigned int degree,
            const double       time) const
      {
        const Lattice       lattice(complex.dim, complex.dim - 1, degree);
        auto                original = velocity.shape(complex, degree, time);
        std::vector<double> fluxes   = sample(lattice, original);
        Verdict             verdict  = judge(lattice, fluxes);
        // A few fluxes for each face may not show that it is passed both ways.
        if (verdict.is_in_doubt && degree < 2 && complex.dim == 3)
          {
            const Lattice finer(3, 2, 2);
            verdict =
              judge(finer, sample(finer, velocity.shape(complex, 2, time)));
            original = velocity.shape(complex, degree, time);
          }
        for (std::size_t f = 0; f < faces.size(); ++f)
          if (verdict.seals[f] != Seal::none)
            seal(lattice,
                 faces[f].face,
                 verdict.seals[f] == Seal::all,
                 &fluxes[faces[f].cell * lattice.size]);

        return
          [this,
           size     = lattice.size,
           original = std::move(original),
           fluxes   = std::move(fluxes)](const unsigned int cell, double *out) {
            const auto found = std::partition_point(cells.begin(),
                                                    cells.end(),
                                                    [&](const Cell &other) {
                                                      return other.index < cell;
                                                    });
            if (found == cells.end() || found->index != cell)
              original(cell, out);
            else
              std::copy_n(&fluxes[(found - cells.begin()) * size], size, out);
          };
      }

    private:
      struct Cell
      {
        unsigned int          index;
        std::array<double, 6> areas;
      };

      struct Face
      {
        /// Its place in #cells, its number there, and the place of its id.
        std::size_t  cell;
        unsigned int face;
        std::size_t  id;
      };

      /// What is taken from the flux through a face.
      enum class Seal
      {
        none,
        all_but_net,
        all
      };

      struct Verdict
      {
        std::vector<Seal> seals;
        /// Whether an id stays open, although the flow is flat all over it.
        bool is_in_doubt = false;
      };

      bool
      is_in_coordinate_plane(const std::vector<Position> &points) const
      {
        Position spread{};
        for (const Position &point : points)
          for (unsigned int a = 0; a < 3; ++a)
            spread[a] = std::max(spread[a], std::abs(point[a] - points[0][a]));
        return complex.dim == complex.spacedim &&
               *std::min_element(spread.begin(),
                                 spread.begin() + complex.dim) <=
                 1e-11 * std::sqrt(dot(spread, spread));
      }

      static std::array<double, 6>
      areas_of(const unsigned int cell, std::vector<CellGeometry> &centres)
      {
        std::array<double, 6> areas{};
        for (unsigned int face = 0; face < centres.size(); ++face)
          {
            centres[face].reinit(cell);
            const auto    &tangents = centres[face].frames[0].tangents;
            const Position area =
              cross(tangents[(face / 2 + 1) % 3], tangents[(face / 2 + 2) % 3]);
            areas[face] = std::sqrt(dot(area, area));
          }
        return areas;
      }

      /// The fluxes of the #cells.
      std::vector<double>
      sample(const Lattice &lattice, const Velocity::CellFluxes &of_cell) const
      {
        std::vector<double> fluxes(cells.size() * lattice.size);
        collectively(complex.communicator, [&] {
          for (std::size_t c = 0; c < cells.size(); ++c)
            of_cell(cells[c].index, &fluxes[c * lattice.size]);
        });
        return fluxes;
      }

      Verdict
      judge(const Lattice &lattice, const std::vector<double> &fluxes) const
      {
        std::vector<std::vector<unsigned int>> on_face;
        for (unsigned int face = 0; face < 2 * lattice.dim; ++face)
          on_face.push_back(lattice.on_face(face));

        // But for the first, these are sums over the faces with a flat flow.
        enum Sum
        {
          area,
          flat_area,
          gross,
          net,
          balance,
          passing,
          n_sums
        };
        std::vector<double> sums(n_sums * has_inflow_field.size());
        std::vector<bool>   is_flat(faces.size());
        for (std::size_t f = 0; f < faces.size(); ++f)
          {
            const auto [cell, face, id] = faces[f];
            const auto &areas           = cells[cell].areas;
            double      speed = 0, through_cell = 0, both_ways = 0, outward = 0;
            for (unsigned int other = 0; other < on_face.size(); ++other)
              {
                double size = 0, sum = 0;
                for (const unsigned int i : on_face[other])
                  {
                    size += std::abs(fluxes[cell * lattice.size + i]);
                    sum += fluxes[cell * lattice.size + i];
                  }
                speed = std::max(speed, size / areas[other]);
                through_cell += size;
                if (other == face)
                  {
                    both_ways = size;
                    outward   = outward_sign(lattice.dim, face) * sum;
                  }
              }
            double *of_id = &sums[n_sums * id];
            of_id[area] += areas[face];
            is_flat[f] = both_ways <= steepest_leak * speed * areas[face];
            if (!is_flat[f])
              continue;
            of_id[flat_area] += areas[face];
            of_id[gross] += both_ways;
            of_id[net] += std::abs(outward);
            of_id[balance] += outward;
            of_id[passing] += through_cell;
          }
        dealii::Utilities::MPI::sum(sums, complex.communicator, sums);

        Verdict           verdict;
        std::vector<Seal> of_ids(has_inflow_field.size(), Seal::none);
        for (std::size_t id = 0; id < of_ids.size(); ++id)
          {
            const double *of_id = &sums[n_sums * id];
            // The error with which the velocity is integrated.
            const double noise = 1e-8 * of_id[passing];
            // A flow through the domain touches its outline at a few faces.
            if (of_id[flat_area] > 0.4 * of_id[area] &&
                of_id[net] <= 0.55 * of_id[gross] + noise)
              of_ids[id] =
                !has_inflow_field[id] &&
                    std::abs(of_id[balance]) <= 0.02 * of_id[gross] + noise ?
                  Seal::all :
                  Seal::all_but_net;
            else if (of_id[flat_area] > 0.99 * of_id[area])
              verdict.is_in_doubt = true;
          }
        for (std::size_t f = 0; f < faces.size(); ++f)
          verdict.seals.push_back(is_flat[f] ? of_ids[faces[f].id] :
                                               Seal::none);
        return verdict;
      }

      /**
       * Takes a cell's flux through a @p face away, less and less with the
       * distance from it. Each layer of sub-cells passes on sideways what it
       * gains by that.
       */
      static void
      seal(const Lattice     &lattice,
           const unsigned int face,
           const bool         with_net,
           double            *fluxes)
      {
        const unsigned int dim = lattice.dim, a = face / 2, n = lattice.p + 1;
        const unsigned int b = (a + 1) % dim, c = dim == 3 ? (a + 2) % 3 : 2;
        const unsigned int n_rows = dim == 3 ? n : 1;
        const auto         nodes  = sub_cell_nodes(lattice.p);
        const auto         width  = [&](const unsigned int i) {
          return nodes[i + 1] - nodes[i];
        };
        const auto row_width = [&](const unsigned int j) {
          return dim == 3 ? width(j) : 1;
        };
        // The entry and the sign of the flux along a direction.
        const auto piece = [&](const unsigned int direction,
                               const unsigned int layer,
                               const unsigned int i,
                               const unsigned int j) {
          Extents place{};
          place[a]              = layer;
          place[b]              = i;
          place[c]              = j;
          const auto &component = lattice.components[dim - 1 - direction];
          return std::pair(component.offset +
                             index_of(place, component.extents),
                           wedge_sign(direction, component.edges));
        };
        const auto add = [&](const std::pair<unsigned int, int> &at,
                             const double                        change) {
          fluxes[at.first] += at.second * change;
        };

        std::vector<double> leak(std::size_t(n) * n_rows), of_row(n_rows);
        double              net = 0;
        for (unsigned int j = 0; j < n_rows; ++j)
          for (unsigned int i = 0; i < n; ++i)
            {
              const auto [entry, sign] = piece(a, face % 2 * n, i, j);
              leak[j * n + i]          = sign * fluxes[entry];
              of_row[j] += leak[j * n + i];
              net += leak[j * n + i];
            }

        const double        slope = face % 2 == 1 ? 1 : -1;
        std::vector<double> across_rows(n);
        for (unsigned int j = 0; j < n_rows; ++j)
          {
            double along_row = 0;
            for (unsigned int i = 0; i < n; ++i)
              {
                const double even = net * width(i) * row_width(j),
                             own  = leak[j * n + i];
                along_row += own - of_row[j] * width(i);
                across_rows[i] += of_row[j] * width(i) - even;
                for (unsigned int layer = 0; layer <= n; ++layer)
                  add(piece(a, layer, i, j),
                      -(face % 2 == 1 ? nodes[layer] : 1 - nodes[layer]) *
                        (with_net ? own : own - even));
                for (unsigned int layer = 0; layer < n; ++layer)
                  {
                    if (i + 1 < n)
                      add(piece(b, layer, i + 1, j),
                          slope * width(layer) * along_row);
                    if (j + 1 < n_rows)
                      add(piece(c, layer, i, j + 1),
                          slope * width(layer) * across_rows[i]);
                  }
              }
          }
      }

      const CellComplex &complex;
      /// For each id that may be curved.
      std::vector<bool> has_inflow_field;
      std::vector<Cell> cells;
      std::vector<Face> faces;
    };

    class TangentialVelocity : public Velocity
    {
    public:
      TangentialVelocity(std::shared_ptr<const CurvedBoundary> boundary,
                         std::shared_ptr<const Velocity>       original)
        : boundary(std::move(boundary))
        , original(std::move(original))
      {}

      CellFluxes
      shape(const CellComplex &,
            const unsigned int degree,
            const double       time) const override
      {
        return boundary->shape(*original, degree, time);
      }

      bool
      has_fixed_shape() const override
      {
        return original->has_fixed_shape();
      }

      double
      amplitude(const double time) const override
      {
        return original->amplitude(time);
      }

      bool
      is_steady() const override
      {
        return original->is_steady();
      }

      std::vector<WeightedShape>
      steady_shapes(const CellComplex &complex,
                    const double       time) const override
      {
        for (auto entry = parts.begin(); entry != parts.end();)
          entry =
            entry->second.expired() ? parts.erase(entry) : std::next(entry);
        std::vector<WeightedShape> shapes =
          original->steady_shapes(complex, time);
        for (WeightedShape &shape : shapes)
          {
            std::weak_ptr<const Velocity> &known = parts[shape.velocity.get()];
            shape.velocity =
              known.expired() ?
                std::make_shared<TangentialVelocity>(boundary, shape.velocity) :
                known.lock();
            known = shape.velocity;
          }
        return shapes;
      }

      std::vector<double>
      record_times() const override
      {
        return original->record_times();
      }

    private:
      const std::shared_ptr<const CurvedBoundary> boundary;
      const std::shared_ptr<const Velocity>       original;
      /// A shape keeps its pointer for as long as anyone holds that.
      mutable std::map<const Velocity *, std::weak_ptr<const Velocity>> parts;
    };
  } // namespace

  void
  follow_curved_boundaries(const CellComplex &complex, Problem &problem)
  {
    if (!complex.has_boundary || complex.dim == 1 ||
        std::dynamic_pointer_cast<const TangentialVelocity>(problem.velocity))
      return;
    const auto boundary =
      std::make_shared<const CurvedBoundary>(complex, problem);
    if (boundary->is_empty())
      return;
    const auto follow = [boundary](std::shared_ptr<const Velocity> velocity)
      -> std::shared_ptr<const Velocity> {
      return velocity ?
               std::make_shared<TangentialVelocity>(boundary,
                                                    std::move(velocity)) :
               nullptr;
    };
    problem.velocity = follow(problem.velocity);
    if (problem.velocity_of_state)
      problem.velocity_of_state =
        [follow, of_state = problem.velocity_of_state](const CellComplex &mesh,
                                                       const Cochain     &state,
                                                       const double time) {
          return follow(of_state(mesh, state, time));
        };
  }
} // namespace Mimetic
