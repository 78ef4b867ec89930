#include "donor_cell.h"

#include <algorithm>

#include "base/collective.h"

namespace Mimetic
{
  namespace
  {
    /// Starts the fluxes with the inflow, which also joins the @p supply.
    void
    begin_fluxes(const CellGraph        &graph,
                 const CarryingFlow     &carrying,
                 const CellGraph::Nodes &means,
                 LimitedField           &field,
                 CellGraph::Nodes       &supply)
    {
      const auto &edges = graph.edges;
      if (carrying.withheld != nullptr)
        for (std::size_t e = 0; e < edges.size(); ++e)
          {
            const auto [from, to] = edges[e];
            field.wanted[e] -=
              (*carrying.withheld)[e] *
              (means[from] + means[to == graph.outside ? from : to]) / 2;
          }

      field.fluxes.assign(edges.size(), 0);
      supply = field.produced;
      for (std::size_t e = graph.first_boundary_edge; e < edges.size(); ++e)
        if (const double amount = carrying.factor * carrying.fluxes[e];
            amount < 0)
          {
            const unsigned int cell = edges[e].from;
            field.fluxes[e]         = std::clamp(field.wanted[e],
                                         amount * field.upper[cell],
                                         amount * field.lower[cell]);
            supply[cell] -= field.fluxes[e];
          }
    }
  } // namespace

  unsigned int
  CarryingFlow::n_sub_steps() const
  {
    if (!(courant_number < 1e6))
      throw everywhere(
        RunError("In one step the flow crosses over a million cells, which the "
                 "limiter has to follow one by one. Take shorter steps."));
    // The margin keeps round-off from deciding at whole Courant numbers.
    return 1 + static_cast<unsigned int>(courant_number * (1 + 1e-9));
  }

  void
  find_donor_cell_fluxes(CellGraph           &graph,
                         const CarryingFlow  &carrying,
                         const LimitedFields &fields)
  {
    const unsigned int n     = carrying.n_sub_steps();
    const double       share = carrying.factor / n;
    const auto        &edges = graph.edges;
    const auto weight = [&](const unsigned int i, const unsigned int step) {
      return carrying.before[i] +
             (carrying.after[i] - carrying.before[i]) * step / n;
    };

    CellGraph::Nodes converging;
    if (carrying.keeps_values)
      graph.net_inflow(carrying.fluxes, converging = graph.make_nodes());
    for (LimitedField *field : fields)
      {
        for (unsigned int i = 0; i < graph.outside; ++i)
          field->rise[i] = field->masses[i] / carrying.before[i];
        field->rise[graph.outside] = 0;
      }
    for (unsigned int step = 1; step <= n; ++step)
      {
        share_arrays(graph, fields, {&LimitedField::rise});
        for (LimitedField *field : fields)
          {
            CellGraph::Nodes &means = field->rise, &supply = field->fall,
                             &gain = field->gain;
            if (step == 1)
              begin_fluxes(graph, carrying, means, *field, supply);
            if (step < n)
              std::fill(gain.begin(), gain.end(), 0.);
            for (std::size_t e = 0; e < edges.size(); ++e)
              {
                const auto [from, to] = edges[e];
                const double amount   = share * carrying.fluxes[e];
                const double flux     = amount * means[amount > 0 ? from : to];
                field->fluxes[e] += flux;
                if (step < n)
                  {
                    gain[from] -= flux;
                    gain[to] += flux;
                  }
              }
            for (unsigned int i = 0; i < graph.outside && carrying.keeps_values;
                 ++i)
              {
                const double made = -share * converging[i] * means[i];
                field->produced[i] += made;
                field->by_divergence[i] -= made;
                gain[i] += made;
              }
            for (unsigned int i = 0; i < graph.outside && step < n; ++i)
              means[i] =
                (means[i] * weight(i, step - 1) + gain[i] + supply[i] / n) /
                weight(i, step);
          }
      }
  }
} // namespace Mimetic
