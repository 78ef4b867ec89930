#include "memory.h"

#include <deal.II/base/types.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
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
  } // namespace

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
