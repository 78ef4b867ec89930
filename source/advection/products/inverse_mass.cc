#include "inverse_mass.h"

#include <mimetic/basis/polynomials.h>

#include <optional>

#include "base/ranks.h"
#include "basis/moments.h"
#include "forms/mass_operator.h"
#include "forms/shared_entries.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  namespace
  {
    /// Zero where a value hangs, and else `score(cell, i)`.
    template <typename Score>
    CellValues
    where_free(const CellComplex &complex,
               const FormSpace   &space,
               const Score       &score)
    {
      CellValues result(complex, space.lattice.size);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        for (unsigned int i = 0; i < result.size; ++i)
          if (space.signs[std::size_t(cell) * result.size + i] != 0)
            result.set(cell, i, score(cell, i));
      return result;
    }

    /// Each cell's share where cells meet, which follows its mass.
    CellValues
    shares_by_mass(const CellComplex &complex, const FormSpace &space)
    {
      const Lattice &lattice = space.lattice;
      CellGeometry   centre(complex, tensor_grid(complex.dim, {0.5}));
      CellValues     masses(complex, 8);
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          centre.reinit(cell);
          for (const auto &component : lattice.components)
            masses.set(cell,
                       component.edges,
                       metric_entry(centre.frames[0],
                                    lattice,
                                    component.edges,
                                    component.edges));
        }
      std::vector<unsigned int> edges;
      for (const auto &component : lattice.components)
        edges.resize(edges.size() + component.size, component.edges);
      return partition_of_unity(complex,
                                space,
                                where_free(complex,
                                           space,
                                           [&](const unsigned int cell,
                                               const unsigned int i) {
                                             return masses.get(cell, edges[i]);
                                           }));
    }

    /// What both kinds need to pass between cells.
    class JoiningInverse : public InverseMass
    {
    public:
      void
      keep_zero(const Cochain &mask) override
      {
        const CellValues flags =
          gather_cells(complex, space, mask, Signs::ignore);
        factors = all_factors;
        for (std::size_t i = 0; i < flags.values.size(); ++i)
          factors.values[i] = flags.values[i] != 0 ? Simd{} : factors.values[i];
      }

    protected:
      JoiningInverse(const CellComplex &complex, const unsigned int k)
        : complex(complex)
        , space(complex.space(k))
        , moments(complex.degree)
        , of_dofs_transposed{transpose(moments.of_dofs[0]),
                             transpose(moments.of_dofs[1])}
        , scratch(space.lattice.size)
      {
        if (!complex.has_hanging_faces)
          surface.emplace(complex,
                          space,
                          SharedEntries::on_surface(space.lattice),
                          Signs::apply);
      }

      /// Calls `action(batch, values)` for each batch.
      template <typename Action>
      void
      for_batches(CellValues &values, const Action &action) const
      {
        for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
          action(batch, values.batch(batch));
      }

      void
      transform(const std::array<Matrix, 2> &matrices, Simd *values)
      {
        std::copy_n(values, scratch.size(), scratch.data());
        change_basis(space.lattice, matrices, scratch.data(), values);
      }

      void
      scale(const CellValues &by, const unsigned int batch, Simd *values) const
      {
        const Simd *factor = by.batch(batch);
        for (unsigned int i = 0; i < by.size; ++i)
          values[i] *= factor[i];
      }

      /// Sums the @p values where cells meet, between two actions on each
      /// batch.
      template <typename Before, typename After>
      void
      sum_on_surface(CellValues   &values,
                     const Before &before,
                     const After  &after)
      {
        surface->clear();
        for_batches(values, [&](const unsigned int batch, Simd *own) {
          before(batch, own);
          surface->add(batch, own);
        });
        surface->collect();
        surface->distribute();
        for_batches(values, [&](const unsigned int batch, Simd *own) {
          surface->read(batch, own);
          after(batch, own);
        });
      }

      const CellComplex          &complex;
      const FormSpace            &space;
      const Moments               moments;
      const std::array<Matrix, 2> of_dofs_transposed;
      /// Absent where faces hang.
      std::optional<SharedEntries> surface;
      /// A factor for each entry; and the same, with zero at those kept zero.
      CellValues        all_factors, factors;
      std::vector<Simd> scratch;
    };

    /**
     * The mass of each node is the integral of its basis function,
     * so the integral of H r is the sum of r, as with the true matrix.
     */
    class LumpedInverseMass : public JoiningInverse
    {
    public:
      explicit LumpedInverseMass(const CellComplex &complex)
        : JoiningInverse(complex, 0)
      {
        const MassOperator      mass(complex, 0);
        const std::vector<Simd> ones(space.lattice.size, Simd{} + 1);
        CellValues              integrals(complex, space.lattice.size);
        for_batches(integrals, [&](const unsigned int batch, Simd *own) {
          mass.apply(batch, ones.data(), own);
        });
        const CellValues masses =
          gather_cells(complex,
                       space,
                       add_up_cells(complex, space, integrals),
                       Signs::ignore);
        collectively(complex.communicator, [&] {
          factors = all_factors =
            where_free(complex,
                       space,
                       [&](const unsigned int cell, const unsigned int i) {
                         if (!(masses.get(cell, i) > 0))
                           throw InputError(
                             "A cell is too distorted for diffusion at this "
                             "degree. Refine the mesh, or raise the degree.");
                         return 1 / masses.get(cell, i);
                       });
        });
      }

      /// Where κ jumps between cells, a node takes the harmonic mean.
      MetricWeights
      weights(const Field &kappa, const double time) override
      {
        if (!kappa)
          return {};
        CellValues inverses = equal_shares(complex, space);
        collectively(complex.communicator, [&] {
          if (nodes.empty())
            find_nodes();
          for_batches(inverses, [&](const unsigned int batch, Simd *own) {
            const std::vector<Simd> values =
              diffusivity_on_batch(complex, kappa, nodes, batch, time);
            for (std::size_t i = 0; i < inverses.size; ++i)
              own[i] /= values[i * kappa.n_components];
          });
        });
        if (!kappa.depends_on_time)
          nodes = std::vector<Position>();
        MetricWeights    means(complex, inverses.size);
        const CellValues sums =
          gather_cells(complex,
                       space,
                       sum_cells(complex, space, inverses, Signs::ignore),
                       Signs::ignore);
        for (std::size_t i = 0; i < sums.values.size(); ++i)
          means.values[i] = sums.values[i] > 0 ? 1 / sums.values[i] : Simd{};
        means.largest_diffusivity =
          over_ranks(MPI_MAX,
                     largest_lane(largest_magnitude(means.values.data(),
                                                    means.values.size())),
                     complex.communicator);
        return means;
      }

      void
      apply(const CellValues &weights, CellValues &values) override
      {
        const auto to_nodes = [&](unsigned int, Simd *own) {
          transform(of_dofs_transposed, own);
        };
        const auto divide = [&](const unsigned int batch, Simd *own) {
          scale(factors, batch, own);
          if (weights.size > 0)
            scale(weights, batch, own);
        };
        const auto to_moments = [&](unsigned int, Simd *own) {
          transform(moments.of_dofs, own);
        };
        if (surface)
          return sum_on_surface(values,
                                to_nodes,
                                [&](const unsigned int batch, Simd *own) {
                                  divide(batch, own);
                                  to_moments(batch, own);
                                });

        for_batches(values, to_nodes);
        const Cochain nodal  = add_up_cells(complex, space, values);
        Cochain       result = space.make_cochain();
        cell_loop(complex,
                  space,
                  nodal,
                  space,
                  result,
                  Write::assign,
                  [&](const unsigned int batch, const Simd *in, Simd *out) {
                    std::copy_n(in, values.size, out);
                    divide(batch, out);
                  });
        values = gather_cells(complex, space, result, Signs::apply);
        for_batches(values, to_moments);
      }

    private:
      /// They lie just inside of each cell, which so sees its own side of a
      /// jump.
      void
      find_nodes()
      {
        std::vector<double> line = sub_cell_nodes(complex.degree);
        line.front()             = 1e-10;
        line.back()              = 1 - line.front();
        CellGeometry geometry(complex, tensor_grid(complex.dim, line), false);
        for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
          {
            geometry.reinit(cell);
            nodes.insert(nodes.end(),
                         geometry.points.begin(),
                         geometry.points.end());
          }
      }

      std::vector<Position> nodes;
    };

    /**
     * No quadrature decouples the components of a vector field on a skewed
     * cell. So H = Π M⁻¹ Πᵀ, with the mass matrices M of single cells. Π makes
     * a form conform, by a mean of the moments on the cells' surfaces. It keeps
     * the inner moments, so Πᵀ hardly changes the integrals of a smooth field.
     */
    class AveragedInverseMass : public JoiningInverse
    {
    public:
      AveragedInverseMass(const CellComplex &complex,
                          const unsigned int k,
                          const Field       &vertical)
        : JoiningInverse(complex, k)
        , metric(complex, k, CellMetric::Kind::inverse_mass, vertical)
        , to_dofs_transposed{transpose(moments.to_dofs[0]),
                             transpose(moments.to_dofs[1])}
      {
        factors = all_factors = shares_by_mass(complex, space);
        for (const auto &slot : SharedEntries::on_surface(space.lattice))
          on_surface.push_back(slot.in_lattice);
      }

      MetricWeights
      weights(const Field &kappa, const double time) override
      {
        return metric.weights(kappa, time);
      }

      void
      apply(const CellValues &weights, CellValues &values) override
      {
        if (!surface)
          {
            average_transposed(values);
            for_batches(values, [&](const unsigned int batch, Simd *own) {
              metric.apply(weights, batch, own, own);
            });
            return average(values);
          }
        const auto nothing = [](unsigned int, Simd *) {};
        sum_on_surface(values,
                       nothing,
                       [&](const unsigned int batch, Simd *own) {
                         take_shares(batch, own);
                         metric.apply(weights, batch, own, own);
                         take_shares(batch, own);
                       });
        sum_on_surface(values, nothing, nothing);
      }

    private:
      void
      take_shares(const unsigned int batch, Simd *values) const
      {
        const Simd *shares = factors.batch(batch);
        for (const unsigned int i : on_surface)
          values[i] *= shares[i];
      }

      /// Π where faces hang. The constraints are those of degrees of freedom.
      void
      average(CellValues &values)
      {
        CellValues dofs = values;
        for_batches(dofs, [&](const unsigned int batch, Simd *own) {
          transform(moments.to_dofs, own);
          scale(factors, batch, own);
        });
        visit_batches(complex,
                      space,
                      sum_cells(complex, space, dofs, Signs::apply),
                      [&](const unsigned int batch, const Simd *mean) {
                        change_basis(space.lattice,
                                     moments.of_dofs,
                                     mean,
                                     scratch.data());
                        for (const unsigned int i : on_surface)
                          values.batch(batch)[i] = scratch[i];
                      });
      }

      void
      average_transposed(CellValues &values)
      {
        CellValues dofs(complex, values.size);
        for_batches(dofs, [&](const unsigned int batch, Simd *own) {
          for (const unsigned int i : on_surface)
            std::swap(own[i], values.batch(batch)[i]);
          transform(of_dofs_transposed, own);
        });
        dofs = gather_cells(complex,
                            space,
                            add_up_cells(complex, space, dofs),
                            Signs::apply);
        for_batches(dofs, [&](const unsigned int batch, Simd *own) {
          scale(factors, batch, own);
          transform(to_dofs_transposed, own);
          for (const unsigned int i : on_surface)
            values.batch(batch)[i] = own[i];
        });
      }

      CellMetric                  metric;
      const std::array<Matrix, 2> to_dofs_transposed;
      std::vector<unsigned int>   on_surface;
    };
  } // namespace

  std::unique_ptr<InverseMass>
  make_lumped_inverse_mass(const CellComplex &complex)
  {
    return std::make_unique<LumpedInverseMass>(complex);
  }

  std::unique_ptr<InverseMass>
  make_averaged_inverse_mass(const CellComplex &complex,
                             const unsigned int k,
                             const Field       &vertical)
  {
    return std::make_unique<AveragedInverseMass>(complex, k, vertical);
  }

  MassPreconditioner
  make_mass_preconditioner(const CellComplex &complex, const unsigned int k)
  {
    const FormSpace &space = complex.space(k);
    CellMetric       metric(complex, k, CellMetric::Kind::inverse_mass, {});
    CellValues       coefficients = metric.weights({}, 0);
    const Moments    moments(complex.degree);
    return [&complex,
            &space,
            metric,
            weights = std::move(coefficients),
            shares  = shares_by_mass(complex, space),
            to_dofs = moments.to_dofs,
            from_dofs =
              std::array{transpose(moments.to_dofs[0]),
                         transpose(moments.to_dofs[1])}](const Cochain &in,
                                                         Cochain       &out) {
      std::vector<Simd> values(shares.size);
      const auto        invert =
        [&](const unsigned int batch, const Simd *given, Simd *own) {
          const Simd *share = shares.batch(batch);
          std::transform(
            given, given + shares.size, share, own, std::multiplies());
          change_basis(space.lattice, from_dofs, own, values.data());
          metric.apply(weights, batch, values.data(), values.data());
          change_basis(space.lattice, to_dofs, values.data(), own);
          std::transform(own, own + shares.size, share, own, std::multiplies());
        };
      cell_loop(complex, space, in, space, out, Write::add, invert);
    };
  }
} // namespace Mimetic
