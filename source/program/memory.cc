#include "memory.h"

#include <deal.II/base/types.h>

#include <mimetic/basis/lattice.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>

#include "base/ranks.h"
#include "output/format.h"

namespace Mimetic
{
  namespace
  {
    /// The memory of the node, or less if a control group caps it, as in Slurm.
    double
    node_memory()
    {
      double bytes =
        double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
      std::ifstream groups("/proc/self/cgroup");
      for (std::string line; std::getline(groups, line);)
        {
          const std::vector<std::string> fields = split(line, ':');
          if (fields.size() != 3 ||
              !(fields[1].empty() || fields[1] == "memory"))
            continue;
          for (std::filesystem::path group = fields[2];;
               group                       = group.parent_path())
            {
                                    std::ifstream file(
                "/sys/fs/cgroup/" + fields[1] + group.string() +
                (fields[1].empty() ? "/memory.max" : "/memory.limit_in_bytes"));
                                    if (double cap = 0; file >> cap)
                bytes = std::min(bytes, cap);
              if (!group.has_relative_path())
                break;
            }
        }
      return bytes;
    }

    /// This rank's share of the node's memory, within its own limits.
    double
    rank_memory(const std::optional<double> node_limit, MPI_Comm communicator)
    {
      MPI_Comm node = MPI_COMM_NULL;
      MPI_Comm_split_type(
        communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
      double bytes =
        (node_limit ? *node_limit : node_memory()) / rank_count(node);
      MPI_Comm_free(&node);
      for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
        if (rlimit limit{}; !node_limit && getrlimit(resource, &limit) == 0)
          bytes = std::min(bytes, double(limit.rlim_cur));
      return bytes;
    }

    /// For each cell, the matrices of one pair of stages with these @p fluxes.
    double
    matrix_bytes(const Lattice &fluxes,
                 const double   n_cells,
                 const Solver   solver)
    {
      const double on_face = 2. * double(fluxes.on_face(0).size());
      // The fill of a nested dissection.
      const double fill = solver != Solver::direct ? 0 :
                          fluxes.dim < 3           ? 73 * std::log2(n_cells) :
                                                     670 * std::cbrt(n_cells);
      return 16. * fluxes.size * fluxes.size +
             (96. * fluxes.dim * fluxes.dim + fill) * on_face * on_face;
    }
  } // namespace

  Demand
  estimate_demand(const MeshSurvey     &survey,
                  const Discretization &discretization,
                  const Scheme         &scheme,
                  const unsigned int    n_ranks)
  {
    const unsigned int dim = survey.dim, p = discretization.degree;
    const unsigned int k = form_degree(discretization.form, dim);
    const Lattice      lattice(dim, k, p);

    // The factors are fitted to measured peaks; see doc/running.md.
    double for_cell = dim < 3 ? 750 : 1400;
    if (survey.is_curved)
      for_cell += 8 * survey.spacedim * std::pow(p + 2, dim);
    const bool is_gauss     = scheme.integrator == Integrator::gauss;
    const bool is_assembled = is_gauss && (scheme.solver == Solver::direct ||
                                           scheme.solver == Solver::krylov);
    if (discretization.form == Form::density &&
        scheme.product != Product::galerkin && !scheme.bounds && !is_assembled)
      for_cell += 120. * lattice.size;
    else
      // Cartan's formula passes through the forms of the neighboring degrees.
      for (unsigned int j = std::max(k, 1U) - 1; j <= std::min(k + 1, dim); ++j)
        {
          const Lattice forms(dim, j, p);
          if (is_assembled && j < std::min(k + 1, dim))
            for_cell += std::ceil(scheme.stages / 2.) *
                        matrix_bytes(forms, survey.n_cells, scheme.solver);
          for_cell +=
            forms.size *
            (80. + (scheme.bounds ? 35 : 0) +
             (scheme.product == Product::galerkin && !is_assembled ? 130 : 0) +
             (is_gauss && !is_assembled ? 68 * scheme.stages : 0));
        }

    return {survey.n_cells * std::pow(p + 1, dim) *
              double(lattice.components.size()),
            n_ranks * (1.8e8 + 500 * survey.n_coarse_cells) +
              for_cell * survey.n_cells};
  }

  void
  check_fits(const Demand               &demand,
             const std::optional<double> node_limit,
             MPI_Comm                    communicator)
  {
    const std::string size =
      "The run has about " + format_number(demand.unknowns, 3) +
      " unknowns and needs about " + format_bytes(demand.bytes) + " of memory";
    const std::string fewer = "Lower Mesh/Cells, Mesh/Global refinements or "
                              "Discretization/Polynomial degree";

    const double available =
      rank_count(communicator) *
      over_ranks(MPI_MIN, rank_memory(node_limit, communicator), communicator);
    if (!(demand.bytes <= available))
      throw everywhere(InputError(size + ", but its ranks have " +
                                  format_bytes(available) + ". " + fewer +
                                  ", or use more nodes. Solver/Memory limit "
                                  "overrides the memory found on each node."));

    const auto most =
      double(std::numeric_limits<dealii::types::global_dof_index>::max());
    if (demand.unknowns >= most)
      throw everywhere(InputError(
        size + ", but this deal.II can number only " + format_number(most, 3) +
        " unknowns. " + fewer + ", or build deal.II with 64-bit indices."));
  }

  double
  peak_memory()
  {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return 1024 * double(usage.ru_maxrss);
  }
} // namespace Mimetic
