#include "convergence_study.h"

#include <cmath>

#include "base/ranks.h"
#include "output/format.h"
#include "sketch.h"

namespace Mimetic
{
  namespace
  {
    std::string
    study_line(const std::vector<std::string> &entries)
    {
      std::string line;
      for (const std::string &entry : entries)
        line += right_aligned(entry, 12);
      return line;
    }

    std::string
    study_entry(const std::optional<double> &value, const int digits)
    {
      return value && std::isfinite(*value) ? format_number(*value, digits) :
                                              "";
    }
  } // namespace

  ConvergenceStudy::ConvergenceStudy(Parameters       parameters,
                                     const Refinement refinement,
                                     MPI_Comm         communicator,
                                     Console         &console)
    : parameters(std::move(parameters))
    , refinement(refinement)
    , communicator(communicator)
    , console(console)
    , muted_console(console.muted())
  {}

  Parameters
  ConvergenceStudy::parameters_at(const unsigned int level,
                                  const double       first_step_size) const
  {
    Parameters result = parameters;
    const auto raise  = [&](const std::string &key, const unsigned int first) {
      result.set(key + '=' + std::to_string(first + level));
    };
    if (refinement == Refinement::degree)
      raise("Discretization/Polynomial degree",
            read_discretization(parameters).degree);
    if (refinement == Refinement::cells ||
        refinement == Refinement::cells_and_step)
      raise("Mesh/Global refinements",
            parameters["Mesh/Global refinements"].integer());
    if ((refinement == Refinement::step ||
         refinement == Refinement::cells_and_step) &&
        level > 0)
      {
        // A step size would change what `auto` chooses.
        if (read_scheme(parameters).integrator ==
            Integrator::explicit_runge_kutta)
          result.set("Time/Integrator=explicit");
        result.set("Time/Step size=" +
                   format_number(std::ldexp(first_step_size, -int(level))));
      }
    result.set("Output/Directory=" +
               (parameters["Output/Directory"].path() /
                ("convergence-level-" + std::to_string(level)))
                 .string());
    result.check();
    return result;
  }

  void
  ConvergenceStudy::run(const unsigned int n_levels)
  {
    OutputParameters output;
    collectively(communicator, [&] {
      output = read_output(parameters);
      parameters_at(n_levels - 1, 1);
    });
    const auto directory = take_directory(output, communicator, console);
    const std::filesystem::path table = output.directory / "convergence.csv";
    try
      {
        run_levels(n_levels, table);
      }
    catch (const std::exception &error)
      {
        settle_directory(directory.get(), &error, exists(table), console);
        throw;
      }
    collectively(communicator, [&] {
      settle_directory(directory.get(), nullptr, true, console);
    });
  }

  void
  ConvergenceStudy::run_levels(const unsigned int           n_levels,
                               const std::filesystem::path &table_path)
  {
    const Discretization first = read_discretization(parameters);
    const bool has_exact       = !parameters["Problem/Exact solution"].empty();
    const bool raises_degree   = refinement == Refinement::degree;
    const bool halves_cells = !raises_degree && refinement != Refinement::step;
    const unsigned int n_points =
      first.degree + (raises_degree ? n_levels : 1) + 1;

    const std::vector<std::string> header{"cells",
                                          "degree",
                                          "step_size",
                                          "unknowns",
                                          "seconds",
                                          has_exact ? "l2_error" : "l2_change",
                                          raises_degree ? "factor" : "order"};
    std::string                    table = join(header, ",") + '\n';

    double                first_step_size = 0;
    std::optional<double> last_error;
    std::optional<Sketch> last_sketch;
    for (unsigned int level = 0; level < n_levels; ++level)
      {
        driver = std::make_unique<Driver>(parameters_at(level, first_step_size),
                                          false,
                                          communicator,
                                          muted_console);
        // The later levels halve the first one's step.
        driver->keeps_steps_equal = refinement == Refinement::step ||
                                    refinement == Refinement::cells_and_step;
        const Summary summary = driver->run();
        if (summary.status != "finished")
          throw everywhere(RunError("The study was stopped by " +
                                    summary.reason + " at level " +
                                    std::to_string(level) + "."));
        if (level == 0)
          {
            first_step_size = summary.step_size;
            console.say(study_line(header));
          }

        std::optional<double> error = summary.diagnostics.l2_error;
        if (!has_exact)
          {
            const auto sketch = [&](const bool in_children) {
              return Sketch(driver->grid(),
                            first.form,
                            driver->solution(),
                            n_points,
                            in_children);
            };
            if (last_sketch && !(error = last_sketch->distance(sketch(false))))
              throw everywhere(
                InputError("The meshes of this study are not refinements of "
                           "each other, so it needs Problem/Exact solution."));
            last_sketch = sketch(halves_cells);
          }
        std::optional<double> rate;
        if (error && last_error)
          rate = raises_degree ? *last_error / *error :
                                 std::log2(*last_error / *error);
        last_error = error;

        const auto row = [&](const int digits, const int rate_digits) {
          return std::vector<std::string>{
            std::to_string(summary.cells),
            std::to_string(first.degree + (raises_degree ? level : 0)),
            format_number(summary.step_size, digits),
            std::to_string(summary.unknowns),
            format_decimals(summary.setup_seconds + summary.stepping_seconds,
                            3),
            study_entry(error, digits),
            study_entry(rate, rate_digits)};
        };
        console.say(study_line(row(5, 3)));
        table += join(row(17, 17), ",") + '\n';
        on_first_rank(communicator, [&] { replace_file(table_path, table); });
      }
  }
} // namespace Mimetic
