#include "flux_repayment.h"

#include <algorithm>
#include <numeric>

#include "base/ranks.h"

namespace Mimetic
{
  FluxRepayment::FluxRepayment(CellGraph              &graph,
                               const CellGraph::Nodes &volumes)
    : graph(graph)
    , volumes(volumes)
    , first_edge(volumes.size() + 1)
    , node_edges(2 * graph.edges.size())
  {
    for (const auto &[from, to] : graph.edges)
      {
        ++first_edge[from];
        ++first_edge[to];
      }
    std::partial_sum(first_edge.begin(), first_edge.end(), first_edge.begin());
    for (unsigned int e = 0; e < graph.edges.size(); ++e)
      for (const unsigned int node : {graph.edges[e].from, graph.edges[e].to})
        node_edges[--first_edge[node]] = e;
  }

  void
  FluxRepayment::find_cuts(Account &account) const
  {
    std::size_t n_kept = 0;
    for (const unsigned int cell : account.debtors)
      {
        const double debt = -account.masses[cell];
        if (!(debt > account.negligible * volumes[cell]) ||
            account.cuts[cell] > 0)
          continue;
        double sent = 0;
        for (unsigned int k = first_edge[cell]; k < first_edge[cell + 1]; ++k)
          sent += std::max(outflow(account, cell, node_edges[k]), 0.);
        if (!(sent > 0))
          continue;
        account.cuts[cell]        = std::min(debt / sent, 1.);
        account.debtors[n_kept++] = cell;
      }
    account.debtors.resize(n_kept);
  }

  void
  FluxRepayment::apply_cuts(Account &account)
  {
    payers.swap(account.debtors);
    account.debtors.clear();
    for (unsigned int copy = graph.outside + 1; copy < volumes.size(); ++copy)
      if (account.cuts[copy] > 0)
        payers.push_back(copy);

    for (const unsigned int node : payers)
      {
        for (unsigned int k = first_edge[node]; k < first_edge[node + 1]; ++k)
          {
            const unsigned int e = node_edges[k];
            const double back = account.cuts[node] * outflow(account, node, e);
            if (!(back > 0))
              continue;
            const auto [from, to]    = graph.edges[e];
            const unsigned int other = from == node ? to : from;
            account.fluxes[e] *= 1 - account.cuts[node];
            account.masses[node] += back;
            account.gains[node] += back;
            account.masses[other] -= back;
            account.gains[other] -= back;
            if (other == graph.outside)
              account.returned += back;
            else if (other < graph.outside)
              account.debtors.push_back(other);
          }
        account.cuts[node] = 0;
      }
  }

  void
  FluxRepayment::repay(const std::vector<Account *> &accounts)
  {
    std::vector<CellGraph::Nodes *> cuts;
    for (Account *account : accounts)
      {
        account->cuts.resize(volumes.size());
        cuts.push_back(&account->cuts);
        account->debtors.clear();
        for (unsigned int cell = 0; cell < graph.outside; ++cell)
          if (account->masses[cell] < 0)
            account->debtors.push_back(cell);
      }

    // A debt seldom passes more cells than the flow does in a step. But it can
    // go round with the fluxes of an eddy, and shrink only slowly.
    constexpr unsigned int most_passes = 200;
    for (unsigned int pass = 0; pass < most_passes; ++pass)
      {
        bool has_debtors = false;
        for (Account *account : accounts)
          {
            find_cuts(*account);
            has_debtors = has_debtors || !account->debtors.empty();
          }
        if (over_ranks(MPI_MAX, has_debtors, graph.complex.communicator) == 0)
          return;
        graph.share(cuts);
        for (Account *account : accounts)
          apply_cuts(*account);
      }
  }
} // namespace Mimetic
