#pragma once

#include <deal.II/lac/trilinos_precondition.h>

#include <Epetra_FECrsMatrix.h>
#include <Epetra_MpiComm.h>

#include <optional>

#include "cell_laplacian.h"
#include "flux_constraints.h"

namespace Mimetic
{
  /**
   * Approximates the Laplacian's block for λ by a network. Each cell has a node
   * for its mean, and a thin cell one for each mode that costs less than a step
   * across it. A mode of λ is tied to the nodes in line with it, or else to
   * zero. Eliminating λ leaves finite volumes, for algebraic multigrid.
   * Constructing and solving are collective.
   */
  class FacePreconditioner
  {
  public:
    FacePreconditioner(const CellComplex               &complex,
                       const CellLaplacian             &cells,
                       const FluxConstraints           &faces,
                       const std::vector<unsigned int> &anchored_cells)
    {
      // For each slot, the conductance of its tie and the node at its end. A
      // node's leak, its conductance to zero, is the energy of its mode.
      Cochain             ties(faces.slots.get_partitioner()), nodes = ties;
      std::vector<double> leaks;
      const unsigned int  dim = complex.dim, n = cells.n;
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        for (unsigned int mode = 0; mode < faces.per_face * n; ++mode)
          {
            const Extents i = coordinates_of(mode, cube_extents(dim, n));
            Position      g{};
            double        leak = 0;
            for (unsigned int a = 0; a < dim; ++a)
              {
                g[a] = cells.g.get(cell, a);
                leak += g[a] * std::pow(cells.wave_numbers[i[a]], 2);
              }
            const bool has_node = leak < std::max({g[0], g[1], g[2]});
            if (mode == 0 && anchors.size() < anchored_cells.size() &&
                anchored_cells[anchors.size()] == cell)
              anchors.emplace_back(cell, g[0]);
            if (has_node)
              leaks.push_back(mode == 0 && !anchors.empty() &&
                                  anchors.back().first == cell ?
                                g[0] :
                                leak);
            for (unsigned int face = 0; face < 2 * dim; ++face)
              if (const unsigned int a = face / 2; i[a] == 0)
                {
                  // Half a cell, or the mode's energy if the sides are free.
                  double tie = has_node ? 2 : 1;
                  for (unsigned int k = 0; k < n && !has_node; ++k)
                    tie += std::pow(cells.lifts(0, k), 2) * leak /
                           (g[a] * std::pow(cells.sigma[k], 2) + leak);
                  const auto slot =
                    faces.slot(cell,
                               face,
                               i[a == 0 ? 1 : 0] + n * i[a == 2 ? 1 : 2]);
                  ties.local_element(slot)  = g[a] * tie;
                  nodes.local_element(slot) = has_node ? leaks.size() : 0;
                }
          }
      const auto owned = contiguous_part(leaks.size(), complex.communicator);
      const int  first = leaks.empty() ? 0 : *owned.begin();
      for (double &node : nodes)
        node = node > 0 ? first + node - 1 : -1;
      nodes.update_ghost_values();
      ties.update_ghost_values();

      const Epetra_MpiComm ranks(complex.communicator);
      matrix.emplace(Copy,
                     Epetra_Map(-1, int(leaks.size()), 0, ranks),
                     8 * dim + 1);
      const auto add = [&](const int i, const int j, const double value) {
        matrix->InsertGlobalValues(i, 1, &value, &j);
      };
      for (int i = 0; i < int(leaks.size()); ++i)
        add(first + i, first + i, leaks[i]);

      std::vector<dealii::types::global_dof_index> columns;
      auto                                         entry = faces.behind.begin();
      for (unsigned int row = 0; row < faces.own.size(); ++row)
        {
          // The slots whose difference is the step across the face.
          const unsigned int                           own = faces.own[row];
          std::vector<std::pair<unsigned int, double>> step{{own, 1}};
          const double share = faces.shares[row / faces.per_face];
          double       near = ties.local_element(own), far = 0;
          for (; entry != faces.behind.end() && entry->row == row; ++entry)
            {
              far += ties.local_element(entry->column) *
                     std::pow(entry->weight, 2) / share;
              if (std::abs(entry->weight) > 1e-8 &&
                  nodes.local_element(entry->column) >= 0)
                step.emplace_back(entry->column, -entry->weight / share);
            }
          inverse_diagonal.push_back(1 / (near + far));
          for (const auto &[slot, weight] : step)
            if (const int node = nodes.local_element(slot); node >= 0)
              {
                columns.push_back(node);
                prolongation.push_back(
                  {row,
                   0,
                   weight * (slot == own ? near : -far) / (near + far)});
                for (const auto &[other, factor] : step)
                  if (const int end = nodes.local_element(other); end >= 0)
                    add(node, end, weight * factor * near * far / (near + far));
              }
        }
      matrix->GlobalAssemble();
      dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
      settings.aggregation_threshold = 0.02;
      multigrid.initialize(*matrix, settings);

      const auto layout = partitioner_for(owned, columns, complex.communicator);
      sources.reinit(layout);
      potentials.reinit(layout);
      for (std::size_t i = 0; i < columns.size(); ++i)
        prolongation[i].column = layout->global_to_local(columns[i]);
    }

    /// Finds the nodes' potentials. Returns this rank's part of their energy.
    double
    solve_nodes(const double *residual)
    {
      sources = 0;
      for (const auto &[row, node, weight] : prolongation)
        sources.local_element(node) += weight * residual[row];
      sources.compress(dealii::VectorOperation::add);
      multigrid.vmult(potentials, sources);
      potentials.update_ghost_values();
      return std::inner_product(sources.begin(),
                                sources.end(),
                                potentials.begin(),
                                0.);
    }

    /// Adds what those potentials give to λ.
    void
    add_nodes(double *out) const
    {
      for (const auto &[row, node, weight] : prolongation)
        out[row] += weight * potentials.local_element(node);
    }

    /// The rest of the network's inverse.
    std::vector<double> inverse_diagonal;
    /// One cell of each connected part, and the conductance of its tie to zero.
    std::vector<std::pair<unsigned int, double>> anchors;

  private:
    std::vector<SparseEntry>                  prolongation;
    Cochain                                   sources, potentials;
    std::optional<Epetra_FECrsMatrix>         matrix;
    dealii::TrilinosWrappers::PreconditionAMG multigrid;
  };
} // namespace Mimetic
