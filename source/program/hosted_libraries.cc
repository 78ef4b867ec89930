#include <deal.II/base/multithread_info.h>

#include <p4est_base.h>
#include <unistd.h>

#include <cstdlib>
#include <set>

#include "base/ranks.h"
#include "hosted_run.h"

// deal.II's MPI_InitFinalize refuses an MPI that is running, as mpi4py's is,
// and its PETSc takes the signals of the process.

namespace Mimetic
{
  namespace
  {
    bool has_started_mpi = false;

    std::set<std::string>
    environment_names()
    {
      std::set<std::string> names;
      for (char **entry = environ; *entry != nullptr; ++entry)
        {
          const std::string text = *entry;
          names.insert(text.substr(0, text.find('=')));
        }
      return names;
    }

    void
    start_mpi()
    {
      const std::set<std::string> before = environment_names();
      // Alone, Open MPI 4 would start a daemon that Ctrl-C can reach.
      setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
      int provided = 0;
      MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
      has_started_mpi = true;
      // With what MPI has added, a child process could not start its own.
      if (rank_count(MPI_COMM_WORLD) == 1)
        for (const std::string &name : environment_names())
          if (before.count(name) == 0)
            unsetenv(name.c_str());
    }
  } // namespace

  void
  start_libraries()
  {
    int is_started = 0, has_ended = 0;
    MPI_Initialized(&is_started);
    MPI_Finalized(&has_ended);
    if (has_ended != 0)
      throw RunError("MPI has been finalized in this process, and cannot be "
                     "started again. Run before MPI.Finalize().");
    if (is_started == 0)
      start_mpi();
    [[maybe_unused]] static const bool once = [] {
      p4est_init(nullptr, SC_LP_SILENT);
      dealii::MultithreadInfo::set_thread_limit(1);
      return true;
    }();
  }

  void
  end_libraries(const bool failure)
  {
    int has_ended = 0;
    MPI_Finalized(&has_ended);
    if (has_started_mpi && has_ended == 0 &&
        !(failure && rank_count(MPI_COMM_WORLD) > 1))
      MPI_Finalize();
  }
} // namespace Mimetic
