#pragma once

#include "cell_graph.h"
#include "moving_bounds.h"

namespace Mimetic
{
  /**
   * One field as the limiter sees it. Its mean in a cell is its mass over the
   * cell's weight: the volume for a density, and the carrier's mass for a
   * mixing ratio.
   */
  struct LimitedField
  {
    LimitedField(const CellGraph &graph, MovingBounds limits)
      : limits(std::move(limits))
    {
      for (CellGraph::Nodes *nodes : {&masses,
                                      &lower,
                                      &upper,
                                      &lowest,
                                      &highest,
                                      &produced,
                                      &gain,
                                      &rise,
                                      &fall})
        *nodes = graph.make_nodes();
    }

    /// The bounds on the whole mesh.
    MovingBounds     limits;
    CellGraph::Nodes masses;
    /// The bounds on the sub-cell means of each cell, in the present step.
    CellGraph::Nodes lower, upper;
    /// The range that those means had when they were last noted.
    CellGraph::Nodes lowest, highest;
    /// What the source adds during the step, and what all adds.
    CellGraph::Nodes produced, gain;
    /// For a scalar, what the flow's divergence wants to add beyond that.
    CellGraph::Nodes by_divergence;
    /// The fluxes of the step that the limiter has yet to admit, and has.
    CellGraph::Edges wanted, fluxes;
    /// The shares of the wanted inflow and outflow that a cell can take, in
    /// admit_fluxes(). Other functions use both as scratch arrays.
    CellGraph::Nodes rise, fall;
    /// About the largest absolute mean.
    double size = 0;
    /// This rank's part of the mass that add_within() has yet to give back.
    double owed = 0;
  };

  /// Fields with the same weights, which are limited with the same messages.
  using LimitedFields = std::vector<LimitedField *>;

  /// Brings some @p arrays of all @p fields up to date on other ranks' cells.
  inline void
  share_arrays(
    CellGraph                                                    &graph,
    const LimitedFields                                          &fields,
    const std::initializer_list<CellGraph::Nodes LimitedField::*> arrays)
  {
    std::vector<CellGraph::Nodes *> all;
    for (LimitedField *field : fields)
      for (const auto array : arrays)
        all.push_back(&(field->*array));
    graph.share(all);
  }
} // namespace Mimetic
