#include <mimetic/advection/solenoidal.h>

#include <utility>

#include "face_preconditioner.h"
#include "forms/connected_parts.h"
#include "kernels/cell_derivative.h"
#include "stored_velocity.h"

namespace Mimetic
{
  namespace
  {
    /**
     * The nearest fluxes to F without divergence and jumps are F + H B x, with
     * the H and B of CellLaplacian and one λ for each row of FluxConstraints:
     *
     *   Bᵀ H B x = (E F, 0, the wanted boundary fluxes - J F).
     *
     * Conjugate gradients solve this. In their vectors, λ comes last.
     */
    class SolenoidalProjector
    {
    public:
      SolenoidalProjector(const CellComplex &complex, const unsigned int degree)
        : complex(complex)
        , sub_faces(complex.dim, degree)
        , cells(complex, degree)
        , jumps(complex, identity(degree + 1))
        , faces(complex, cells.face_moments)
        , parts(complex)
        , network(complex, cells, faces, parts.first_cells)
        , scales(cells.inverse_diagonal.values)
      {
        const std::vector<double> &rest = network.inverse_diagonal;
        scales.resize(scales.size() + n_batches_for(rest.size()));
        std::copy(rest.begin(), rest.end(), on_faces(scales));
      }

      /// Returns the share of the open boundary's flux that was out of balance.
      double
      project(std::vector<double> &fluxes, const std::set<unsigned int> &walls)
      {
        // The L2 norm is estimated as on equal sub-cells.
        const unsigned int size = cells.lattice.size, dim = complex.dim;
        CellValues         f(complex, size);
        double             square = 0;
        for (std::size_t cell = 0, k = 0; cell < complex.n_cells; ++cell)
          for (unsigned int i = 0; i < size; ++i, ++k)
            {
              f.set(cell, i, fluxes[k]);
              square += fluxes[k] * fluxes[k] /
                        cells.g.get(cell, dim - 1 - i * dim / size);
            }
        const double norm =
          std::sqrt(total(square) * std::pow(cells.n, dim - 2.));

        double                    imbalance = 0;
        const std::vector<double> wanted =
          balance_boundary(f, walls, imbalance);
        correct(f, wanted, true, 1e-13 * norm);
        // The divergence that this left goes to round-off. So small a change
        // need not be the least, and g is much cheaper than H.
        correct(f, wanted, false, 1e-5);
        // On thin cells, what is small in L2 can still be a large flux.
        for (unsigned int k = 0; k < 3; ++k)
          {
            if (largest(divergence_of(f).values) <= 1e-15 * largest(f.values))
              break;
            correct(f, wanted, false, 1e-4);
          }
        for (std::size_t cell = 0, k = 0; cell < complex.n_cells; ++cell)
          for (unsigned int i = 0; i < size; ++i)
            fluxes[k++] = f.get(cell, i);
        return imbalance;
      }

    private:
      using Vector = std::vector<Simd>;

      double
      total(const double value) const
      {
        return over_ranks(MPI_SUM, value, complex.communicator);
      }

      double
      largest(const Vector &values) const
      {
        const Simd lanes = largest_magnitude(values.data(), values.size());
        return over_ranks(MPI_MAX, largest_lane(lanes), complex.communicator);
      }

      CellValues
      divergence_of(const CellValues &f) const
      {
        const Lattice sub_cells(complex.dim, complex.dim, cells.n - 1);
        CellValues    result(complex, sub_cells.size);
        for (unsigned int b = 0; b < n_batches(complex); ++b)
          exterior_derivative(cells.lattice,
                              sub_cells,
                              f.batch(b),
                              result.batch(b));
        return result;
      }

      double *
      on_faces(Vector &vector) const
      {
        return reinterpret_cast<double *>(vector.data() +
                                          cells.inverse_diagonal.values.size());
      }

      /// Copies the outward fluxes to the slots of #jumps, or @p back.
      void
      copy_outflow(CellValues &f, const bool back)
      {
        Simd *slot = jumps.batch(0);
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          for (const std::vector<SubFace> &face : sub_faces.on_cell_face)
            for (const auto &[sub_cell, entry, outward] : face)
              if (Simd &flux = f.batch(batch)[entry]; back)
                flux = double(outward) * *slot++;
              else
                *slot++ = double(outward) * flux;
      }

      /// The @p wanted values less J F.
      std::vector<double>
      find_gaps(CellValues &f, std::vector<double> wanted)
      {
        std::vector<double> rows(wanted.size());
        copy_outflow(f, false);
        jumps.gather(rows.data());
        for (std::size_t row = 0; row < rows.size(); ++row)
          wanted[row] -= rows[row];
        return wanted;
      }

      /// What J F should be.
      std::vector<double>
      balance_boundary(CellValues                   &f,
                       const std::set<unsigned int> &walls,
                       double                       &imbalance)
      {
        copy_outflow(f, false);
        std::vector<double> wanted(jumps.own.size());
        // For each connected part, the net and then the gross outflow.
        std::vector<long double> sums(2 * parts.count);
        std::size_t              row = 0;
        for (const BoundaryFace &face : complex.boundary_faces)
          for (unsigned int i = 0; i < jumps.per_face; ++i, ++row)
            if (walls.count(face.id) == 0)
              {
                wanted[row] = jumps.slots.local_element(jumps.own[row]);
                sums[2 * parts.of_cell[face.cell]] += wanted[row];
                sums[2 * parts.of_cell[face.cell] + 1] += std::abs(wanted[row]);
              }
        std::vector<double> totals(sums.begin(), sums.end());
        parts.add_up(totals);
        // A flow along an open boundary crosses it by the mesh's error alone.
        double net = 0, gross = 0.1 * largest(f.values) + 1e-300;
        for (std::size_t k = 0; k < totals.size(); k += 2)
          {
            net += std::abs(totals[k]);
            gross += totals[k + 1];
          }
        imbalance = net / gross;
        row       = 0;
        for (const BoundaryFace &face : complex.boundary_faces)
          for (unsigned int i = 0; i < jumps.per_face; ++i, ++row)
            if (const double *total = &totals[2 * parts.of_cell[face.cell]];
                total[1] > 0)
              wanted[row] -= std::abs(wanted[row]) * (total[0] / total[1]);
        return wanted;
      }

      /// The data have to sum to zero in each part, but for round-off.
      void
      remove_means(CellValues                &divergence,
                   const std::vector<double> &gaps) const
      {
        // For each part, the sum and then the number of sub-cells.
        std::vector<double> sums(2 * parts.count);
        for (std::size_t row = 0; row < gaps.size(); ++row)
          sums[2 * parts.of_cell[jumps.cell_of(row)]] += gaps[row];
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            double *sum = &sums[2 * parts.of_cell[cell]];
            for (unsigned int i = 0; i < divergence.size; ++i)
              sum[0] += divergence.get(cell, i);
            sum[1] += divergence.size;
          }
        parts.add_up(sums);
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            const double *sum = &sums[2 * parts.of_cell[cell]];
            for (unsigned int i = 0; i < divergence.size; ++i)
              divergence.set(cell,
                             i,
                             divergence.get(cell, i) - sum[0] / sum[1]);
          }
      }

      /// Adds H B x to the fluxes, and then makes them conform exactly.
      void
      correct(CellValues                &f,
              const std::vector<double> &wanted,
              const bool                 is_exact,
              const double               tolerance)
      {
        CellValues          divergence = divergence_of(f);
        std::vector<double> gaps       = find_gaps(f, wanted);
        remove_means(divergence, gaps);

        Vector rhs(scales.size());
        for (unsigned int b = 0; b < n_batches(complex); ++b)
          cells.test_sources(b, divergence.batch(b), rhs, faces.batch(b));
        faces.gather(on_faces(rhs));
        Extents extents = cells.face_extents;
        extents[2]      = jumps.shares.size();
        apply_tensor(in_each_direction(cells.dim - 1, cells.face_moments),
                     extents,
                     gaps.data(),
                     on_faces(rhs),
                     true);

        Vector x = solve(std::move(rhs), is_exact, tolerance);
        faces.scatter(on_faces(x));
        for (unsigned int b = 0; b < n_batches(complex); ++b)
          cells.add_fluxes(b, x, faces.batch(b), is_exact, f.batch(b));
        gaps = find_gaps(f, wanted);
        for (std::size_t row = 0; row < gaps.size(); ++row)
          jumps.slots.local_element(jumps.own[row]) += gaps[row];
        copy_outflow(f, true);
      }

      /// The @p tolerance is one in L2 if it @p is_exact, or else a reduction.
      Vector
      solve(Vector residual, const bool is_exact, double tolerance)
      {
        Vector x(residual.size()), search = x, image = x;
        double square = 1, step = 0;
        for (unsigned int k = 0; k < 20000 && square > 0; ++k)
          {
            Simd sum{};
            for (std::size_t i = 0; i < x.size(); ++i)
              {
                residual[i] -= step * image[i];
                sum += scales[i] * residual[i] * residual[i];
              }
            const double coarse = network.solve_nodes(on_faces(residual));
            const double last =
              std::exchange(square, total(sum_of_lanes(sum) + coarse));
            for (std::size_t i = 0; i < x.size(); ++i)
              {
                x[i] += step * search[i];
                search[i] = scales[i] * residual[i] + square / last * search[i];
              }
            network.add_nodes(on_faces(search));
            if (k == 0 && !is_exact)
              tolerance *= std::sqrt(square);
            if (std::isfinite(square) && std::sqrt(square) <= tolerance)
              return x;

            // Constants have no gradient. Tying one face of each part down
            // removes them, and changes no solution for data that sum to zero.
            faces.scatter(on_faces(search));
            std::vector<double> pulls;
            pulls.reserve(network.anchors.size());
            for (const auto &[cell, conductance] : network.anchors)
              pulls.push_back(conductance * faces.slots.local_element(
                                              faces.slot(cell, 0, 0)));
            for (unsigned int b = 0; b < n_batches(complex); ++b)
              cells.apply(b, search, image, faces.batch(b), is_exact);
            for (std::size_t i = 0; i < pulls.size(); ++i)
              faces.slots.local_element(
                faces.slot(network.anchors[i].first, 0, 0)) += pulls[i];
            faces.gather(on_faces(image));
            sum  = std::inner_product(search.begin(),
                                     search.end(),
                                     image.begin(),
                                     Simd{});
            step = square / total(sum_of_lanes(sum));
          }
        throw everywhere(RunError(
          "The solenoidal projection of the velocity did not converge. It "
          "needs a mesh without nearly degenerate cells."));
      }

      const CellComplex &complex;
      const SubFaces     sub_faces;
      CellLaplacian      cells;
      /// J for sub-face fluxes, and for their moments with the basis of λ.
      FluxConstraints    jumps, faces;
      ConnectedParts     parts;
      FacePreconditioner network;
      /// The diagonal part of the preconditioner.
      Vector scales;
    };

    /// How many projected velocities have been made.
    thread_local unsigned long long n_velocities = 0;

    /// What the velocities that were projected on one mesh and degree share.
    struct SharedProjector
    {
      unsigned long long                   first_use = n_velocities;
      bool                                 is_kept   = false;
      std::unique_ptr<SolenoidalProjector> projector;
    };

    std::shared_ptr<SharedProjector>
    find_shared(const CellComplex &complex, const unsigned int degree)
    {
      using Key = std::pair<unsigned long long, unsigned int>;
      thread_local std::map<Key, std::weak_ptr<SharedProjector>> all;
      for (auto entry = all.begin(); entry != all.end();)
        entry = entry->second.expired() ? all.erase(entry) : std::next(entry);
      const auto fresh = std::make_shared<SharedProjector>();
      return all.try_emplace({complex.identity, degree}, fresh)
        .first->second.lock();
    }

    class SolenoidalVelocity : public StoredVelocity
    {
    public:
      SolenoidalVelocity(std::shared_ptr<const Velocity> original,
                         std::set<unsigned int>          walls,
                         std::function<void(double)>     on_imbalance)
        : StoredVelocity(std::move(original))
        , walls(std::move(walls))
        , on_imbalance(std::move(on_imbalance))
      {}

    private:
      void
      adjust(const CellComplex   &complex,
             const unsigned int   degree,
             std::vector<double> &fluxes) const override
      {
        shared[degree]                        = find_shared(complex, degree);
        auto &[first_use, is_kept, projector] = *shared[degree];
        if (over_ranks(MPI_MIN, projector ? 1 : 0, complex.communicator) == 0)
          projector = std::make_unique<SolenoidalProjector>(complex, degree);
        if (const double imbalance = projector->project(fluxes, walls);
            imbalance > 1. / 3 && on_imbalance)
          on_imbalance(imbalance);
        // More will come if the shape changes, or if velocities are still being
        // made, as for the records of a file. Steady runs get the memory back.
        is_kept = is_kept || !has_fixed_shape() || number > first_use;
        if (!is_kept)
          projector.reset();
      }

      std::set<unsigned int>      walls;
      std::function<void(double)> on_imbalance;
      const unsigned long long    number = ++n_velocities;
      mutable std::map<unsigned int, std::shared_ptr<SharedProjector>> shared;
    };
  } // namespace

  std::shared_ptr<const Velocity>
  solenoidal_projection(std::shared_ptr<const Velocity> velocity,
                        std::set<unsigned int>          walls,
                        std::function<void(double)>     on_imbalance)
  {
    return std::make_shared<SolenoidalVelocity>(std::move(velocity),
                                                std::move(walls),
                                                std::move(on_imbalance));
  }
} // namespace Mimetic
