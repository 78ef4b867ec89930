#pragma once

#include <mimetic/advection/problem.h>

#include <optional>

#include "io/problem_parameters.h"
#include "io/scheme_parameters.h"
#include "mesh/mesh.h"

namespace Mimetic
{
  /// The size of a run, from a model that needs no mesh.
  struct Demand
  {
    double unknowns = 0; ///< Without those on the boundary.
    double bytes    = 0; ///< The peak to expect, on all ranks together.
  };

  /// What the size of a run depends on.
  struct RunSurvey
  {
    MeshSurvey     mesh;
    ProblemSurvey  problem;
    Discretization discretization;
    Scheme         scheme;
    unsigned int   n_ranks     = 1;
    bool           is_adaptive = false;
    /// A given Gauss step times the spectral radius, once that is known.
    double stiffness = 0;
  };

  Demand
  estimate_demand(const RunSurvey &run);

  /**
   * Throws an InputError if the @p demand exceeds the range of the indices, or
   * the memory of the nodes: @p node_limit bytes each, or else what the system
   * allows. Collective.
   */
  void
  check_fits(const Demand         &demand,
             std::optional<double> node_limit,
             MPI_Comm              communicator);

  /// The most memory that this process has held, in bytes.
  double
  peak_memory();
} // namespace Mimetic
