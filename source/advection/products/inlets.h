#pragma once

#include <set>
#include <vector>

#include "flow_snapshot.h"

/**
 * @file
 * Where the flow enters the domain, and how firmly it sets the form there.
 *
 * Values on the boundary move along it. To pin some of them amid free ones, or
 * at the downstream end of a free face, makes that motion unstable at the rate
 * of the tangential flow, however faint the inflow is. So only the inside of an
 * inlet is pinned, and elsewhere the data act in proportion to the inflow.
 */
namespace Mimetic
{
  /// The mean flow through the cell of a boundary face, and that along the
  /// face, for each unit of reference area.
  struct FlowNearFace
  {
    FlowNearFace(const FlowSnapshot &flow, const BoundaryFace &face);

    double speed = 0, along = 0;
  };

  /// How much of a boundary face the flow enters through.
  enum class Intake
  {
    none,    ///< It leaves or runs along, or the face is a wall.
    partial, ///< It enters somewhere, or at a very flat angle.
    full     ///< The face is an inlet.
  };

  /**
   * For each boundary face, judged at its Gauss points and, @p with_rim, also
   * at their projections on its outline.
   */
  std::vector<Intake>
  find_intakes(const CellComplex            &complex,
               const FlowSnapshot           &flow,
               const std::set<unsigned int> &walls,
               bool                          with_rim);

  /// For each boundary face, whether its intake is at least this.
  std::vector<bool>
  faces_with(const std::vector<Intake> &intakes, Intake least);

  /**
   * Not zero at the entries of the k-forms on the @p chosen boundary faces, but
   * for those on a rim that a cell without such a face there shares.
   * Collective.
   */
  Cochain
  entries_within(const CellComplex       &complex,
                 unsigned int             k,
                 const std::vector<bool> &chosen);

  /// Not zero where the boundary sets a mass flux: on walls, and where the flow
  /// does not leave. Collective.
  Cochain
  entries_without_outflow(const CellComplex            &complex,
                          const FlowSnapshot           &flow,
                          const std::set<unsigned int> &walls);

  /// An entry of a form that the inflow draws toward its data.
  struct DrawnEntry
  {
    unsigned int index;
    /// The inflow over the depth that the boundary's node stands for.
    double rate;
    /// The cells that the flow crosses in unit time there.
    double speed;
  };

  /// The owned entries of the k-forms at which the flow enters. Collective.
  std::vector<DrawnEntry>
  entries_under_inflow(const CellComplex         &complex,
                       unsigned int               k,
                       const FlowSnapshot        &flow,
                       const std::vector<Intake> &intakes);
} // namespace Mimetic
