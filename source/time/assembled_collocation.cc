#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <mimetic/time/assembled_collocation.h>

namespace Mimetic
{
  AssembledCollocation::AssembledCollocation(const SparseMatrix &mass,
                                             const SparseMatrix &contraction,
                                             const SparseMatrix &incidence,
                                             const unsigned int  stages,
                                             const double        step_size)
    : contraction(contraction)
    , incidence(incidence)
    , tableau(gauss_tableau(stages))
    , step_size(step_size)
  {
    MPI_Comm               communicator = mass.get_mpi_communicator();
    const dealii::IndexSet fluxes       = mass.locally_owned_range_indices();
    const dealii::IndexSet rows =
      fluxes.tensor_product(dealii::complete_index_set(stages));
    flux.reinit(fluxes, communicator);
    right_hand_side.reinit(rows, communicator);
    stage_fluxes.reinit(rows, communicator);

    SparseMatrix transport;
    contraction.mmult(transport, incidence);
    const auto for_entries = [&](const auto &visit) {
      for (const auto i : fluxes)
        {
          for (auto entry = mass.begin(i), end = mass.end(i); entry != end;
               ++entry)
            for (unsigned int q = 0; q < stages; ++q)
              visit(i * stages + q,
                    entry->column() * stages + q,
                    entry->value());
          for (auto entry = transport.begin(i), end = transport.end(i);
               entry != end;
               ++entry)
            for (unsigned int q = 0; q < stages; ++q)
              for (unsigned int r = 0; r < stages; ++r)
                visit(i * stages + q,
                      entry->column() * stages + r,
                      step_size * tableau.a(q, r) * entry->value());
        }
    };

    dealii::DynamicSparsityPattern pattern(rows.size(), rows.size(), rows);
    for_entries(
      [&](auto row, auto column, double) { pattern.add(row, column); });
    matrix.reinit(rows, rows, pattern, communicator);
    for_entries([&](auto row, auto column, double value) {
      matrix.add(row, column, value);
    });
    matrix.compress(dealii::VectorOperation::add);
  }

  void
  AssembledCollocation::step(Vector &density, const Solve &solve)
  {
    const unsigned int stages = tableau.b.size();
    contraction.vmult(flux, density);
    double *entry = right_hand_side.begin();
    for (const double moment : flux)
      entry = std::fill_n(entry, stages, moment);

    solve(stage_fluxes, right_hand_side);

    entry = stage_fluxes.begin();
    for (double &integral : flux)
      {
        integral = 0;
        for (const double weight : tableau.b)
          integral -= step_size * weight * *entry++;
      }
    incidence.vmult_add(density, flux);
  }
} // namespace Mimetic
