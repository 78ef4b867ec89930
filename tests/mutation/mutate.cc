// mutate N [FIRST]: runs the program on N mutated input files, with the seeds
// from FIRST on. Each has to run or end with a message: no crash, no hang, no
// exhausted memory, and no other result from an altered checkpoint.
//
// A worker process takes the inputs one after the other, since starting MPI
// costs more than most of them. If it dies, a new one goes on after the
// culprit.

#include <deal.II/base/mpi.h>

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <cstring>
#include <iostream>

#include "base/text.h"
#include "mutation.h"
#include "samples.h"

namespace
{
  using namespace Mimetic::Testing;

#if defined(DEBUG) || defined(__SANITIZE_ADDRESS__)
  constexpr unsigned int max_cpu_seconds = 300;
#else
  constexpr unsigned int max_cpu_seconds = 20;
#endif
  constexpr rlim_t max_data_bytes = rlim_t{2} << 30;

  /// What the worker shares with its parent.
  struct Progress
  {
    unsigned long seed;
    bool          is_in_input;
    unsigned int  n_faults;
    /// For each kind, the inputs that ended with status 0, 1 and 2.
    std::array<std::array<unsigned int, 3>, sample_kinds.size()> by_status;
  };

  void
  report_fault(Progress                    &progress,
               const std::filesystem::path &scratch,
               const std::string           &fault)
  {
    ++progress.n_faults;
    std::cout << "FAULT in "
              << sample_kinds[progress.seed % sample_kinds.size()] << " input "
              << scratch / std::to_string(progress.seed) << ": " << fault
              << std::endl;
  }

  /// The iterations may differ, since a checkpoint holds no starting guess.
  bool
  tables_agree(const std::string &found, const std::string &expected)
  {
    using Mimetic::parse_number, Mimetic::split;
    const auto rows = split(found, '\n'), expected_rows = split(expected, '\n');
    if (rows.size() != expected_rows.size())
      return false;
    const auto names = split(expected_rows[0], ',');
    for (std::size_t r = 0; r < rows.size(); ++r)
      {
        const auto a = split(rows[r], ','), b = split(expected_rows[r], ',');
        if (a.size() != b.size())
          return false;
        for (std::size_t c = 0; c < a.size(); ++c)
          if (names[c] != "iterations" && a[c] != b[c] &&
              !(std::abs(parse_number(a[c]).value_or(NAN) -
                         parse_number(b[c]).value_or(NAN)) < 1e-12))
            return false;
      }
    return true;
  }

  /// What is wrong with the run of @p sample in @p folder, or nothing.
  std::string
  fault_of(const Sample                &sample,
           const Verdict               &verdict,
           const std::filesystem::path &folder)
  {
    if (verdict.errors.find("Out of memory") != std::string::npos)
      return verdict.errors;
    if (verdict.status != 0 && verdict.errors.empty())
      return "It failed without a message.";
    if (verdict.status == 0 && !sample.diagnostics.empty() &&
        !tables_agree(bytes_in(folder / "output/diagnostics.csv"),
                      sample.diagnostics))
      return "It gave another result.";
    return {};
  }

  void
  work(Progress                    &progress,
       const unsigned long          end,
       const std::filesystem::path &scratch,
       char                       **argv)
  {
    int                                            argc = 1;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
#ifndef __SANITIZE_ADDRESS__
    const rlimit data{max_data_bytes, max_data_bytes};
    setrlimit(RLIMIT_DATA, &data);
#endif
    const auto samples = make_samples(scratch / "samples");

    for (; progress.seed < end; ++progress.seed)
      {
        const std::size_t kind = progress.seed % samples.size();
        std::mt19937      random(progress.seed);
        const Sample &sample = samples[kind][random() % samples[kind].size()];
        const auto    folder = scratch / std::to_string(progress.seed);

        // Either signal ends the worker; the second catches an idle wait.
        const itimerval cpu_limit{{}, {max_cpu_seconds, 0}};
        setitimer(ITIMER_PROF, &cpu_limit, nullptr);
        alarm(10 * max_cpu_seconds);
        progress.is_in_input = true;
        const Verdict verdict =
          run_sample(sample,
                     mutated(bytes_in(sample.folder / sample.file), random),
                     folder);
        progress.is_in_input = false;

        ++progress.by_status[kind].at(verdict.status);
        if (verdict.status == 1)
          std::cout << "Seed " << progress.seed << ", " << sample.file
                    << ", ran and failed. " << verdict.errors << std::flush;
        if (const std::string fault = fault_of(sample, verdict, folder);
            !fault.empty())
          report_fault(progress, scratch, fault);
        else
          std::filesystem::remove_all(folder);
      }
  }
} // namespace

int
main(int argc, char **argv)
try
  {
    if (argc < 2 || argc > 3)
      throw std::invalid_argument("Usage: mutate N [FIRST]");
    void *const shared = mmap(nullptr,
                              sizeof(Progress),
                              PROT_READ | PROT_WRITE,
                              MAP_SHARED | MAP_ANONYMOUS,
                              -1,
                              0);
    std::string scratch =
      std::filesystem::temp_directory_path() / "mimetic-mutation-XXXXXX";
    if (shared == MAP_FAILED || mkdtemp(scratch.data()) == nullptr)
      throw std::runtime_error(std::strerror(errno));
    Progress &progress      = *new (shared) Progress{};
    progress.seed           = argc > 2 ? std::stoul(argv[2]) : 0;
    const unsigned long n   = std::stoul(argv[1]);
    const unsigned long end = progress.seed + n;

    while (progress.seed < end)
      {
        const pid_t worker = fork();
        if (worker == 0)
          {
            work(progress, end, scratch, argv);
            return 0;
          }
        int status = -1;
        waitpid(worker, &status, 0);
        if (progress.is_in_input)
          {
            report_fault(progress,
                         scratch,
                         WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) :
                                               "The process exited.");
            progress.is_in_input = false;
            ++progress.seed;
          }
        else if (status != 0)
          throw std::runtime_error("The worker failed outside an input.");
      }

    for (std::size_t kind = 0; kind < sample_kinds.size(); ++kind)
      std::cout << sample_kinds[kind] << ": " << progress.by_status[kind][0]
                << " ran, " << progress.by_status[kind][2] << " were refused, "
                << progress.by_status[kind][1] << " failed with a message\n";
    std::cout << n << " inputs, " << progress.n_faults << " faults\n";
    if (progress.n_faults == 0)
      std::filesystem::remove_all(scratch);
    return progress.n_faults == 0 ? 0 : 1;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 2;
  }
