#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>

#include <mimetic/advection/solenoidal.h>
#include <mimetic/basis/polynomials.h>

#include <EpetraExt_MatrixMatrix.h>
#include <EpetraExt_Transpose_RowMatrix.h>
#include <Epetra_Vector.h>

#include <cmath>
#include <numeric>

#include "base/collective.h"
#include "base/compensated_sum.h"
#include "flux_constraints.h"
#include "forms/layout.h"
#include "forms/mass_operator.h"
#include "forms/sub_faces.h"
#include "minres.h"
#include "stored_velocity.h"

namespace Mimetic
{
  namespace
  {
    /// A vector of which each rank has @p size entries.
    Cochain
    vector_of_local_size(const std::size_t size, MPI_Comm communicator)
    {
      return {contiguous_part(size, communicator), communicator};
    }

    /// Epetra's view of an array, which it may refuse to be null.
    Epetra_Vector
    epetra_view(const Epetra_Map &map, const double *values)
    {
      static double none = 0;
      return {View, map, values ? const_cast<double *>(values) : &none};
    }

    void
    multiply_arrays(const Epetra_CrsMatrix &matrix,
                    const bool              transposed,
                    const double           *in,
                    double                 *out)
    {
      const Epetra_Map &domain = matrix.DomainMap(), &range = matrix.RangeMap();
      Epetra_Vector     result = epetra_view(transposed ? domain : range, out);
      matrix.Multiply(transposed,
                      epetra_view(transposed ? range : domain, in),
                      result);
    }

    /// The diagonal of the finite-volume mass matrix, cell by cell.
    std::vector<double>
    lumped_flux_mass(const CellComplex &complex, const Lattice &lattice)
    {
      const Rule     rule  = composite_gauss(sub_cell_nodes(lattice.p), 1);
      const auto     sizes = tensor_weights(complex.dim, rule.weights);
      const SubFaces sub_faces(complex.dim, lattice.p);
      const Lattice  sub_cells(complex.dim, complex.dim, lattice.p);
      CellGeometry   geometry(complex, tensor_grid(complex.dim, rule.points));

      std::vector<double> mass(std::size_t(complex.n_cells) * lattice.size);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          geometry.reinit(cell);
          for (unsigned int side = 0; side < 2 * complex.dim; ++side)
            for (const auto &[i, entry, outward] : sub_faces.of_sub_cells[side])
              {
                const unsigned int edges =
                  ((1U << complex.dim) - 1) & ~(1U << side / 2);
                const double width =
                  rule.weights[sub_cells.site(i)[side / 2] / 2];
                mass[std::size_t(cell) * lattice.size + entry] +=
                  metric_entry(geometry.frames[i], lattice, edges, edges) *
                  width * width / (2 * sizes[i]);
              }
        }
      return mass;
    }

    /**
     * Minimizes the L2 norm of G x - F under D x = 0, where D = E G:
     *
     *   Gᵀ M G x + Dᵀ φ = Gᵀ M F,   D x = 0.
     *
     * MINRES solves this. Its preconditioner is W, the inverse of a lumped mass
     * matrix, and multigrid for the finite-volume Laplacian D W Dᵀ.
     */
    class SolenoidalProjector
    {
    public:
      SolenoidalProjector(const CellComplex &complex, const unsigned int degree)
        : identity(complex.identity)
        , complex(complex)
        , lattice(complex.dim, complex.dim - 1, degree)
        , constraints(complex, degree)
        , mass(complex, lattice)
        , n_fluxes(constraints.is_free.size())
        , n_sub_cells(constraints.divergence->NumMyRows())
        , weights(n_fluxes)
        , work(n_fluxes)
        , laplacian(Copy, constraints.divergence->RowMap(), 0)
      {
        Epetra_CrsMatrix squares(*constraints.extension);
        for (int row = 0; row < squares.NumMyRows(); ++row)
          for (int i = 0; i < squares.NumMyEntries(row); ++i)
            squares[row][i] *= squares[row][i];
        multiply_arrays(squares,
                        true,
                        lumped_flux_mass(complex, lattice).data(),
                        weights.data());
        for (std::size_t i = 0; i < n_fluxes; ++i)
          weights[i] = constraints.is_free[i] ? 1 / weights[i] : 0;
        set_up_multigrid();
      }

      void
      project(std::vector<double> &fluxes, const std::set<unsigned int> &walls)
      {
        std::vector<double> x = fluxes;
        balance_boundary(x, walls);
        minimize(fluxes, x);
        polish(x);
        multiply_arrays(*constraints.extension, false, x.data(), fluxes.data());
      }

      const unsigned long long identity;

    private:
      void
      set_up_multigrid()
      {
        const Epetra_CrsMatrix &divergence = *constraints.divergence;
        Epetra_CrsMatrix        weighted(divergence);
        weighted.RightScale(
          epetra_view(divergence.DomainMap(), weights.data()));
        // Left to the product, the transposition would take quadratic time.
        EpetraExt::RowMatrix_Transpose transpose;
        EpetraExt::MatrixMatrix::Multiply(divergence,
                                          false,
                                          dynamic_cast<Epetra_CrsMatrix &>(
                                            transpose(weighted)),
                                          false,
                                          laplacian);

        // Constants are its kernel. Tying down one sub-cell removes that, and
        // changes no solution for which the divergence sums to zero.
        Epetra_Vector diagonal(laplacian.RowMap());
        laplacian.ExtractDiagonalCopy(diagonal);
        if (const int first = laplacian.LRID(0); first >= 0)
          diagonal[first] = diagonal[first] > 0 ? 2 * diagonal[first] : 1;
        laplacian.ReplaceDiagonalValues(diagonal);

        dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
        settings.aggregation_threshold = 0.02;
        multigrid.initialize(laplacian, settings);
      }

      void
      apply_multigrid(const double *in, double *out) const
      {
        Epetra_Vector result = epetra_view(laplacian.RowMap(), out);
        multigrid.trilinos_operator().ApplyInverse(
          epetra_view(laplacian.RowMap(), in), result);
      }

      /// Multiplies every cell's fluxes by its mass matrix.
      void
      apply_mass(std::vector<double> &fluxes) const
      {
        std::vector<Simd> in(lattice.size), out(lattice.size);
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          {
            const unsigned int lanes = n_lanes(complex, batch);
            double            *first =
              &fluxes[std::size_t(batch) * simd_width * in.size()];
            for (unsigned int lane = 0; lane < lanes; ++lane)
              for (std::size_t i = 0; i < in.size(); ++i)
                in[i][lane] = first[lane * in.size() + i];
            mass.apply(batch, in.data(), out.data());
            for (unsigned int lane = 0; lane < lanes; ++lane)
              for (std::size_t i = 0; i < in.size(); ++i)
                first[lane * in.size() + i] = out[i][lane];
          }
      }

      /// Gᵀ M #work + Dᵀ @p potential on the free entries; it spoils #work.
      void
      test_fluxes(const double *potential, double *out)
      {
        apply_mass(work);
        multiply_arrays(*constraints.extension, true, work.data(), out);
        multiply_arrays(*constraints.divergence, true, potential, work.data());
        for (std::size_t i = 0; i < n_fluxes; ++i)
          out[i] = constraints.is_free[i] ? out[i] + work[i] : 0;
      }

      /// -D x, less the mean that round-off gives it.
      void
      find_convergence(const std::vector<double> &x, double *out) const
      {
        multiply_arrays(*constraints.divergence, false, x.data(), out);
        double mean = 0;
        epetra_view(laplacian.RowMap(), out).MeanValue(&mean);
        for (std::size_t i = 0; i < n_sub_cells; ++i)
          out[i] = mean - out[i];
      }

      void
      balance_boundary(std::vector<double>          &x,
                       const std::set<unsigned int> &walls) const
      {
        CompensatedSum net, gross;
        for (const auto &[index, outward, id] : constraints.boundary)
          {
            if (walls.count(id) > 0)
              x[index] = 0;
            net.add(outward * x[index]);
            gross.add(std::abs(x[index]));
          }
        const double imbalance = net.total(complex.communicator);
        const double traffic   = gross.total(complex.communicator);
        if (traffic > 0)
          for (const auto &[index, outward, id] : constraints.boundary)
            x[index] -= outward * std::abs(x[index]) * (imbalance / traffic);
      }

      /// Corrects the free entries of @p x.
      void
      minimize(const std::vector<double> &target, std::vector<double> &x)
      {
        work = target;
        apply_mass(work);
        const double norm = std::sqrt(dealii::Utilities::MPI::sum(
          std::inner_product(work.begin(), work.end(), target.begin(), 0.),
          complex.communicator));

        // Each rank's fluxes come first, and then its potentials.
        Cochain solution =
          vector_of_local_size(n_fluxes + n_sub_cells, complex.communicator);
        Cochain rhs = solution;
        multiply_arrays(*constraints.extension, false, x.data(), work.data());
        for (std::size_t i = 0; i < n_fluxes; ++i)
          work[i] = target[i] - work[i];
        test_fluxes(solution.begin() + n_fluxes, rhs.begin());
        find_convergence(x, rhs.begin() + n_fluxes);

        const SymmetricMap system{[&](Cochain &out, const Cochain &in) {
          multiply_arrays(*constraints.extension,
                          false,
                          in.begin(),
                          work.data());
          test_fluxes(in.begin() + n_fluxes, out.begin());
          multiply_arrays(*constraints.divergence,
                          false,
                          in.begin(),
                          out.begin() + n_fluxes);
        }};
        const SymmetricMap preconditioner{[&](Cochain &out, const Cochain &in) {
          for (std::size_t i = 0; i < n_fluxes; ++i)
            out.local_element(i) = weights[i] * in.local_element(i);
          apply_multigrid(in.begin() + n_fluxes, out.begin() + n_fluxes);
        }};
        if (!solve_by_minres(
              system, preconditioner, rhs, 1e-13 * norm, solution))
          throw dealii::SolverControl::NoConvergence(0, norm);
        for (std::size_t i = 0; i < n_fluxes; ++i)
          x[i] += solution.local_element(i);
      }

      /// Takes the divergence that the solver's tolerance left to round-off.
      void
      polish(std::vector<double> &x)
      {
        Cochain potential =
          vector_of_local_size(n_sub_cells, complex.communicator);
        Cochain rhs = potential;
        find_convergence(x, rhs.begin());
        dealii::ReductionControl control(1000, 0, 1e-5, false, false);
        dealii::SolverCG<Cochain>(control).solve(
          SymmetricMap{[&](Cochain &out, const Cochain &in) {
            multiply_arrays(laplacian, false, in.begin(), out.begin());
          }},
          potential,
          rhs,
          SymmetricMap{[&](Cochain &out, const Cochain &in) {
            apply_multigrid(in.begin(), out.begin());
          }});
        multiply_arrays(*constraints.divergence,
                        true,
                        potential.begin(),
                        work.data());
        for (std::size_t i = 0; i < n_fluxes; ++i)
          x[i] += weights[i] * work[i];
      }

      const CellComplex                        &complex;
      const Lattice                             lattice;
      const FluxConstraints                     constraints;
      const MassOperator                        mass;
      const std::size_t                         n_fluxes, n_sub_cells;
      std::vector<double>                       weights, work;
      Epetra_CrsMatrix                          laplacian;
      dealii::TrilinosWrappers::PreconditionAMG multigrid;
    };

    class SolenoidalVelocity : public StoredVelocity
    {
    public:
      SolenoidalVelocity(std::shared_ptr<const Velocity> original,
                         std::set<unsigned int>          walls)
        : StoredVelocity(std::move(original))
        , walls(std::move(walls))
      {}

    private:
      void
      adjust(const CellComplex   &complex,
             const unsigned int   degree,
             std::vector<double> &fluxes) const override
      {
        std::unique_ptr<SolenoidalProjector> &projector = projectors[degree];
        if (!projector || projector->identity != complex.identity)
          projector = std::make_unique<SolenoidalProjector>(complex, degree);
        try
          {
            projector->project(fluxes, walls);
          }
        catch (const dealii::SolverControl::NoConvergence &)
          {
            throw everywhere(RunError(
              "The solenoidal projection of the velocity did not converge. It "
              "needs a connected mesh without nearly degenerate cells."));
          }
        if (has_fixed_shape())
          projector.reset();
      }

      std::set<unsigned int> walls;
      mutable std::map<unsigned int, std::unique_ptr<SolenoidalProjector>>
        projectors;
    };
  } // namespace

  std::shared_ptr<const Velocity>
  solenoidal_projection(std::shared_ptr<const Velocity> velocity,
                        std::set<unsigned int>          walls)
  {
    return std::make_shared<SolenoidalVelocity>(std::move(velocity),
                                                std::move(walls));
  }
} // namespace Mimetic
