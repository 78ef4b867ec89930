#pragma once

#include "gridded_data.h"
#include "gridded_variable.h"
#include "snapshot.h"

namespace Mimetic
{
  /// The variables of a DataSource on the run's clock. All is collective.
  class DataSeries
  {
  public:
    /// Checks that there are data from time 0 to @p end_time.
    DataSeries(const DataSource &source,
               const DataDomain &domain,
               double            end_time);

    /// Reads the data at a @p time.
    std::shared_ptr<const Snapshot>
    at(double time) const;

    /// Whether the rule for @p time is that all values are zero.
    bool
    vanishes_at(double time) const;

    /// The ascending times between which all components are linear.
    std::vector<double> knots;

  private:
    void
    set_clock();

    Snapshot::Component
    component_at(std::size_t c, double time) const;

    DataSource                   source;
    DataDomain                   domain;
    std::vector<GriddedVariable> variables;
    /// The times of each variable's records.
    std::vector<std::vector<double>> times;
    /// The span that all variables cover.
    double first_time, last_time;
    /// Times that are closer than this are the same.
    double tolerance = 0;
  };
} // namespace Mimetic
