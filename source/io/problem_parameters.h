#pragma once

#include <mimetic/advection/problem.h>

#include "parameters.h"

namespace Mimetic
{
  /// What the section Problem has to know about the mesh.
  struct Domain
  {
    unsigned int dim = 2;
    /// 3 with a dim of 2 is a surface, on which lon and lat exist.
    unsigned int spacedim = 2;
    /// The ids of all ranks' boundary faces that are not periodic.
    std::set<unsigned int> boundary_ids = {};
    /// The ids that each physical name of a mesh file stands for.
    std::map<std::string, std::set<unsigned int>> boundary_names = {};
  };

  /// The section Problem.
  struct ProblemParameters
  {
    Problem problem;
    /// The field of α at time 0. Absent if there is a potential.
    Field initial_condition;
    /// A form of the kind potential_form(), whose derivative is α at time 0.
    Field initial_potential;
    /// May be absent.
    Field exact_solution;
  };

  void
  declare_problem_parameters(Parameters &parameters);

  ProblemParameters
  read_problem(const Parameters &parameters, const Domain &domain);
} // namespace Mimetic
