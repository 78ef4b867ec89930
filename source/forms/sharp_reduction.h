#pragma once

#include <mimetic/forms/cell_complex.h>
#include <mimetic/forms/form_space.h>

#include "halving.h"

namespace Mimetic
{
  /// The means of one of some fields over the sub-cells of a cell.
  struct CellMeans
  {
    std::size_t         field;
    unsigned int        cell;
    std::vector<double> means;
  };

  /**
   * The means that no fixed rule finds: those of fields with cells of their
   * own, and those in the cells where a formula has an edge or a narrow peak.
   * The latter are weighted by a @p carrier, if there is one. Fields that are
   * sharp in the same cell share their points, which keeps a linear relation
   * between them. Collective.
   */
  std::vector<CellMeans>
  careful_means(const CellComplex            &complex,
                const std::vector<Integrand> &integrands,
                double                        time,
                const Cochain                *carrier       = nullptr,
                bool                          may_lack_data = false);

  /// Gives a cell of a density these means, for sub-cells of these @p sizes.
  void
  set_means(const FormSpace &space,
            const CellMeans &cell,
            const Cochain   &sizes,
            Cochain         &integrals);
} // namespace Mimetic
