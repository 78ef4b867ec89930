#include "runs.h"

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "base/ranks.h"
#include "base/text.h"
#include "program/application.h"

namespace Mimetic::Testing
{
  namespace
  {
    void
    share_text(std::string &text)
    {
      int length = static_cast<int>(text.size());
      MPI_Bcast(&length, 1, MPI_INT, 0, MPI_COMM_WORLD);
      text.resize(length);
      MPI_Bcast(text.data(), length, MPI_CHAR, 0, MPI_COMM_WORLD);
    }
  } // namespace

  std::string
  content_of(const std::filesystem::path &path)
  {
    std::ostringstream content;
    content << std::ifstream(path, std::ios::binary).rdbuf();
    return content.str();
  }

  Columns
  read_columns(const std::filesystem::path &path)
  {
    std::istringstream table(content_of(path));
    std::string        line;
    std::getline(table, line);
    const std::vector<std::string> names = split(line, ',');
    Columns                        columns;
    while (std::getline(table, line))
      {
        const std::vector<std::string> cells = split(line, ',');
        EXPECT_EQ(cells.size(), names.size()) << line;
        for (std::size_t i = 0; i < names.size(); ++i)
          columns[names[i]].push_back(
            cells.at(i).empty() ? NAN : parse_number(cells[i]).value());
      }
    return columns;
  }

  unsigned int
  occurrences(const std::string &text, const std::string &part)
  {
    unsigned int count = 0;
    for (std::size_t at = text.find(part); at != text.npos;
         at             = text.find(part, at + 1))
      ++count;
    return count;
  }

  ProgramTest::ProgramTest()
  {
    std::string name = testing::TempDir() + "mimetic résumé XXXXXX";
    alone([&] { EXPECT_NE(mkdtemp(name.data()), nullptr); });
    share_text(name);
    scratch = name;
  }

  ProgramTest::~ProgramTest()
  {
    MPI_Barrier(MPI_COMM_WORLD);
    if (std::error_code code; this_rank(MPI_COMM_WORLD) == 0)
      std::filesystem::remove_all(scratch, code);
  }

  void
  ProgramTest::alone(const std::function<void()> &work)
  {
    MPI_Barrier(MPI_COMM_WORLD);
    on_first_rank(MPI_COMM_WORLD, work);
  }

  Outcome
  ProgramTest::attempt(const std::string &file,
                       const std::string &folder,
                       const Arguments   &arguments,
                       const int          n_ranks) const
  {
    Arguments words{"../parameter_files/paper/" + file,
                    "--set=Output/Directory=" + (scratch / folder).string()};
    for (const std::string &argument : arguments)
      words.push_back(argument[0] == '-' ? argument : "--set=" + argument);

    const bool takes_part =
      n_ranks == 0 || int(this_rank(MPI_COMM_WORLD)) < n_ranks;
    MPI_Comm part = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, takes_part, 0, &part);
    Outcome outcome;
    if (takes_part)
      {
        std::ostringstream out, errors;
        Console            console(out, errors, part);
        outcome.status = run_program(words, part, console);
        outcome.out    = out.str();
        outcome.errors = errors.str();
        EXPECT_EQ(over_ranks(MPI_MAX, outcome.status, part), outcome.status);
        if (this_rank(part) != 0)
          {
            EXPECT_EQ(outcome.out + outcome.errors, "");
          }
      }
    MPI_Comm_free(&part);
    MPI_Bcast(&outcome.status, 1, MPI_INT, 0, MPI_COMM_WORLD);
    share_text(outcome.out);
    share_text(outcome.errors);
    return outcome;
  }

  Columns
  ProgramTest::run(const std::string &file,
                   const std::string &folder,
                   const Arguments   &arguments,
                   const int          n_ranks) const
  {
    const Outcome outcome = attempt(file, folder, arguments, n_ranks);
    EXPECT_EQ(outcome.status, 0) << outcome.errors;
    Columns columns = read_columns(scratch / folder / "diagnostics.csv");
    MPI_Barrier(MPI_COMM_WORLD);
    return columns;
  }

  void
  expect_same(const Columns &found,
              const Columns &expected,
              const double   tolerance)
  {
    ASSERT_FALSE(expected.empty());
    ASSERT_EQ(found.size(), expected.size());
    for (const auto &[name, values] : expected)
      {
        ASSERT_EQ(found.at(name).size(), values.size()) << name;
        for (std::size_t row = 0; row < values.size() && name != "iterations";
             ++row)
          if (std::isnan(values[row]))
            EXPECT_TRUE(std::isnan(found.at(name)[row])) << name;
          else
            ASSERT_NEAR(found.at(name)[row], values[row], tolerance)
              << name << " in row " << row;
      }
  }

  void
  expect_error(const Outcome &outcome, const int status, const Arguments &parts)
  {
    EXPECT_EQ(outcome.status, status) << outcome.errors;
    EXPECT_EQ(occurrences(outcome.errors, "Error: "), 1U) << outcome.errors;
    for (const std::string &part : parts)
      EXPECT_GT(occurrences(outcome.errors, part), 0U)
        << part << " is not in " << outcome.errors;
  }
} // namespace Mimetic::Testing
