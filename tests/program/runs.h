#pragma once

#include <gtest/gtest.h>
#include <mpi.h>

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace Mimetic::Testing
{
  /// Assignments such as "Time/End time=2", and options such as "--resume".
  using Arguments = std::vector<std::string>;

  inline Arguments
  operator+(Arguments a, const Arguments &b)
  {
    a.insert(a.end(), b.begin(), b.end());
    return a;
  }

  /// What a run printed, and its exit status.
  struct Outcome
  {
    int         status = 0;
    std::string out, errors;
  };

  /// The columns of a CSV file. Empty cells are NaN.
  using Columns = std::map<std::string, std::vector<double>>;

  Columns
  read_columns(const std::filesystem::path &path);

  std::string
  content_of(const std::filesystem::path &path);

  /// How often @p part occurs in @p text.
  unsigned int
  occurrences(const std::string &text, const std::string &part);

  /// Runs the program inside the test's process, in a scratch directory.
  class ProgramTest : public testing::Test
  {
  protected:
    ProgramTest();
    ~ProgramTest() override;

    /**
     * Runs a file of parameter_files/paper/ into the @p folder of the scratch
     * directory, on the first @p n_ranks ranks or on all. Every rank gets the
     * first one's outcome.
     */
    Outcome
    attempt(const std::string &file,
            const std::string &folder,
            const Arguments   &arguments = {},
            int                n_ranks   = 0) const;

    /// The same for a run that has to succeed. Returns its diagnostics.
    Columns
    run(const std::string &file,
        const std::string &folder,
        const Arguments   &arguments = {},
        int                n_ranks   = 0) const;

    /// Does @p work on the first rank, while the others wait.
    static void
    alone(const std::function<void()> &work);

    std::filesystem::path scratch;
  };

  /// Expects equal columns, but for the solver's iterations.
  void
  expect_same(const Columns &found, const Columns &expected, double tolerance);

  /// Expects this exit status, and one message that has all these @p parts.
  void
  expect_error(const Outcome &outcome, int status, const Arguments &parts);
} // namespace Mimetic::Testing
