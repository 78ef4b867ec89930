#pragma once

#include <vector>

#include "cell_graph.h"

namespace Mimetic
{
  /**
   * Makes the masses of cells nonnegative after a step. A cell that had no
   * negative mass and no sink can end below zero only by sending out more than
   * it had. So all its outflows shrink by the same share, until it is empty.
   * The cells that received them may then be short in turn.
   *
   * The debt never grows on its way. So no more mass moves than was missing, at
   * any Courant number and with any diffusion, and a scheme keeps its order.
   */
  class FluxRepayment
  {
  public:
    /// One field. Each of the first two is changed.
    struct Account
    {
      CellGraph::Nodes masses;
      CellGraph::Edges fluxes;
      /// A mean above minus this is left as it is.
      double negligible = 0;
      /// What was taken back through the boundary of this rank.
      double returned = 0;
      /// What each cell has gained, without the rounding of its mass.
      CellGraph::Nodes gains;

      /// The cells that may be short, and the shares that they take back.
      std::vector<unsigned int> debtors;
      CellGraph::Nodes          cuts;
    };

    /// Both arguments have to outlive this object.
    FluxRepayment(CellGraph &graph, const CellGraph::Nodes &volumes);

    /// Passes debts on until they are negligible or cannot move. Collective.
    void
    repay(const std::vector<Account *> &accounts);

  private:
    /// Sets the cuts of the debtors, and drops those that have none.
    void
    find_cuts(Account &account) const;

    /// Applies them and those of other ranks, and lists the next debtors.
    void
    apply_cuts(Account &account);

    /// What leaves a @p node through one of its edges.
    double
    outflow(const Account &account, unsigned int node, unsigned int edge) const
    {
      return graph.edges[edge].from == node ? account.fluxes[edge] :
                                              -account.fluxes[edge];
    }

    CellGraph              &graph;
    const CellGraph::Nodes &volumes;
    /// The edges of node i are those from `first_edge[i]` on in #node_edges.
    std::vector<unsigned int> first_edge, node_edges, payers;
  };
} // namespace Mimetic
