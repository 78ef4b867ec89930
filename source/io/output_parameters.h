#pragma once

#include "parameters.h"

namespace Mimetic
{
  /// What becomes of the results that a new run finds in its directory.
  enum class EarlierResults
  {
    keep, ///< They move to a folder earlier-N.
    overwrite,
    refuse
  };

  /// What field files hold.
  enum class FieldValues
  {
    polynomial,
    sub_cell_means,
    automatic ///< The means while a limiter holds any field.
  };

  /// A place at which the field is reported.
  struct Station
  {
    std::string name;
    /// On a sphere, the degrees east and north, and the height in a layer.
    std::vector<double> coordinates;
    /// What an error about it begins with.
    std::string origin;
  };

  /// A part of the mesh whose masses are reported.
  struct Region
  {
    std::string name;
    /// A formula that is one inside it, and zero outside.
    Value condition;
  };

  /// The section Output, and the memory that a run may plan with.
  struct OutputParameters
  {
    static void
    declare_parameters(dealii::ParameterHandler &prm);

    std::filesystem::path directory;
    EarlierResults        earlier_results = EarlierResults::keep;
    /// In units of time. Zero: no field files.
    double      field_interval = 0;
    FieldValues field_values   = FieldValues::automatic;
    /// Whether snapshots go to solution.pvd, and to fields.nc.
    bool writes_vtu = true, writes_netcdf = false;
    /// The cells of fields.nc in each direction. Empty: automatic.
    std::vector<int>     grid_size;
    std::string          field_units;
    std::vector<Station> stations;
    std::vector<Region>  regions;
    /// The share of a field that has to be in a region for it to have arrived.
    double arrival_threshold = 0;
    /// The degree of the Lagrange cells. Zero: automatic.
    unsigned int field_degree = 0;
    /// In steps. Zero: only the first and the last.
    unsigned int diagnostics_interval = 1;
    /// In steps. Zero: none.
    unsigned int checkpoint_interval = 0;
    /// In bytes, on each node. Absent: what the system reports.
    std::optional<double> memory_limit;
  };

  OutputParameters
  read_output(const Parameters &parameters);
} // namespace Mimetic
