#include "mode_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/ranks.h"
#include "output/format.h"
#include "output/output_file.h"
#include "solves/onset.h"

namespace Mimetic
{
  namespace
  {
    std::string
    csv_row(const std::array<double, 3> &numbers)
    {
      return format_number(numbers[0], 17) + ',' +
             format_number(numbers[1], 17) + ',' +
             format_number(numbers[2], 17) + '\n';
    }

    std::string
    describe_mode(const Mode &mode)
    {
      return "rate " + format_number(mode.rate, 7) + ", frequency " +
             format_number(mode.frequency, 7);
    }
  } // namespace

  Driver::Answer
  Driver::find_modes_answer(const SolveControl &control)
  {
    const auto search = std::make_shared<ModeSearch>(*this, control);
    return {search->run(), [search] { search->write(); }};
  }

  Driver::ModeSearch::ModeSearch(Driver &driver, const SolveControl &control)
    : driver(driver)
    , control(control)
    , zeros(fields_of(*driver.transport))
  {
    zeros = 0.;
    recall();
  }

  void
  Driver::ModeSearch::remember()
  {
    SolveMemory &memory = driver.solve_memory;
    memory              = {{found_for, double(trials.size())}, {}};
    for (const Trial &trial : trials)
      memory.notes.insert(memory.notes.end(),
                          {trial.value, trial.rate, trial.frequency});
    const auto keep = [&](const AllFields &vector) {
      for (unsigned int f = 0; f < vector.n_blocks(); ++f)
        memory.forms.push_back(vector.block(f));
    };
    for (const std::vector<AllFields> &group : found.groups)
      {
        memory.notes.push_back(double(group.size()));
        std::for_each(group.begin(), group.end(), keep);
      }
    if (found.guess)
      keep(*found.guess);
    if (map)
      map->start(zeros);
  }

  void
  Driver::ModeSearch::recall()
  {
    const SolveMemory memory = std::exchange(driver.solve_memory, {});
    if (memory.notes.empty())
      return;
    std::size_t n_notes = 0, n_forms = 0;
    const auto  note   = [&] { return memory.notes.at(n_notes++); };
    const auto  vector = [&] {
      AllFields all = zeros;
      for (unsigned int f = 0; f < all.n_blocks(); ++f)
        all.block(f) = memory.forms.at(n_forms++);
      return all;
    };
    found_for = note();
    trials.resize(std::size_t(note()));
    for (Trial &trial : trials)
      trial = {note(), note(), note()};
    while (n_notes < memory.notes.size())
      {
        std::vector<AllFields> &group =
          found.groups.emplace_back(std::size_t(note()));
        std::generate(group.begin(), group.end(), vector);
      }
    if (n_forms < memory.forms.size())
      found.guess = vector();
  }

  void
  Driver::ModeSearch::build()
  {
    const Problem &problem = driver.data.problem;
    map.emplace(driver.mesh->complex(), problem, *driver.transport, control);
    if (modes_need_steps(map->complex, problem))
      {
        // In a steady flow, a whole number of a mode's turns would hide its
        // frequency. Users tend to give such a span.
        const double end_time = driver.span.end_time,
                     interval = std::exchange(driver.output.field_interval, 0);
        if (!changes_in_time(problem))
          driver.span.end_time *= M_SQRT1_2;
        AllFields ones = zeros;
        ones.add(1.);
        driver.plan_period(*map, ones);
        driver.span.end_time         = end_time;
        driver.output.field_interval = interval;
        if (driver.solve.onset_of.empty())
          control.say(map->description());
      }
    system.emplace(*map);
  }

  void
  Driver::ModeSearch::find(const double value, const unsigned int count)
  {
    if (std::exchange(found_for, value) != value)
      found = {};
    if (!system || built_for != value)
      {
        count_before += system ? system->count : 0;
        system.reset();
        map.reset();
        if (!driver.solve.onset_of.empty())
          driver.change_constant(built_for = value);
        build();
      }
    for (const Trial &trial : trials)
      system->slow_rate = std::max(system->slow_rate, std::abs(trial.rate));
    if (!modes.empty() && found.groups.empty())
      {
        // The noise lets another mode take the lead.
        AllFields &guess = found.guess.emplace(system->noise(0));
        guess.sadd(0.01 / guess.l2_norm(),
                   1 / modes[0].vector.l2_norm(),
                   modes[0].vector);
      }
    modes = find_modes(*system, count, found, [&] {
      remember();
      driver.save_solve(false);
    });
  }

  double
  Driver::ModeSearch::leading_rate(const double value)
  {
    for (const Trial &trial : trials)
      if (trial.value == value)
        return trial.rate;
    find(value, 1);
    const Mode &mode = modes[0];
    trials.push_back({value,
                      std::abs(mode.rate) > mode.rate_margin ? mode.rate : 0,
                      mode.frequency});
    control.say(driver.solve.onset_of + " = " + format_number(value, 7) + ": " +
                describe_mode(mode));
    remember();
    driver.save_solve(false);
    return trials.back().rate;
  }

  double
  Driver::ModeSearch::search()
  {
    const SolveParameters &solve = driver.solve;
    const auto             onset =
      find_onset([this](const double value) { return leading_rate(value); },
                 solve.onset_range);
    if (onset)
      return *onset;
    const auto at_end = [&](const unsigned int end) {
      return format_number(leading_rate(solve.onset_range[end]), 4) + " at " +
             solve.onset_of + " = " + format_number(solve.onset_range[end], 7);
    };
    throw everywhere(InputError(
      driver.parameters["Solver/Onset range"].origin() +
      ": The largest rate is " + at_end(0) + ", and " + at_end(1) +
      ". Give a range with growth at one end and decay at the other."));
  }

  SolveReport
  Driver::ModeSearch::run()
  {
    double residual = NAN;
    try
      {
        if (!driver.solve.onset_of.empty())
          driver.summary.onset = search();
        find(driver.summary.onset.value_or(0), driver.solve.n_modes);
        residual = 0;
        for (const Mode &mode : modes)
          residual = std::max(residual, mode.residual);
        remember();
        driver.save_solve(false);
      }
    catch (const Interruption &)
      {
        remember();
      }
    catch (const NoConvergence &)
      {
        remember();
        driver.save_solve(true);
        throw;
      }
    return {count_before + (system ? system->count : 0), residual};
  }

  void
  Driver::ModeSearch::write()
  {
    Transport &transport = *driver.transport;
    const auto load      = [&](const Mode &mode) {
      AllFields fields = system->to_fields(mode.vector);
      map->start(fields);
      double norm = 0;
      for (unsigned int f = 0; f < fields.n_blocks(); ++f)
        norm = std::hypot(norm, transport.l2_norm(fields.block(f)));
      map->start(fields /= norm);
    };

    const std::optional<double> &onset = driver.summary.onset;
    if (onset)
      control.say("Onset:    " + driver.solve.onset_of + " = " +
                  format_number(*onset, 6));
    std::string table = "rate,frequency,residual\n";
    driver.steps      = TimeGrid(1, double(modes.size()));
    driver.iterations = 0;
    for (const Mode &mode : modes)
      {
        load(mode);
        ++driver.step;
        driver.output_diagnostics();
        if (driver.output.field_interval > 0)
          driver.output_snapshot(double(driver.step));
        table += csv_row({mode.rate, mode.frequency, mode.residual});
        control.say("Mode " + std::to_string(driver.step) + ":   " +
                    describe_mode(mode));
      }
    load(modes[0]);
    driver.step                = 0;
    driver.summary.diagnostics = {};

    std::stable_partition(trials.begin(), trials.end(), [&](const Trial &one) {
      return one.value != onset;
    });
    std::string tried = "value,rate,frequency\n";
    for (const Trial &trial : trials)
      tried += csv_row({trial.value, trial.rate, trial.frequency});
    on_first_rank(driver.communicator, [&] {
      replace_file(driver.output.directory / "modes.csv", table);
      if (onset)
        replace_file(driver.output.directory / "onset.csv", tried);
    });
  }
} // namespace Mimetic
