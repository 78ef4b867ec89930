#include "release_parameters.h"

#include <mimetic/base/exceptions.h>

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <algorithm>
#include <regex>

#include "advection/releases/release_plan.h"
#include "base/text.h"
#include "io/expressions/formula_signal.h"
#include "io/expressions/switches.h"
#include "release_table.h"

namespace Mimetic
{
  namespace
  {
    /// A number, or a formula in t alone.
    struct Course
    {
      double
      at(const double time) const
      {
        double         value = constant;
        const Position anywhere{};
        if (formula)
          formula->evaluate(&anywhere, 1, time, &value);
        return value;
      }

      double                       constant = 0;
      std::shared_ptr<const Field> formula  = {};
    };

    /// Turns the keys of releases into a ReleasePlan.
    class ReleaseReader
    {
    public:
      ReleaseReader(const Parameters  &parameters,
                    const Domain      &domain,
                    ProblemParameters &data)
        : domain(domain)
        , start(data.start)
        , problem(data.problem)
        , runs_backward(setting_of(parameters, domain).runs_backward)
        , tracers(parameters["Tracers/Names"].names())
      {}

      void
      add(const ReleaseKeys &keys)
      {
        if (problem.form != Form::density)
          throw InputError(
            keys.origin +
            " is a mass, so Discretization/Form has to be density.");
        if (keys.amount.empty() == keys.rate.empty())
          throw InputError(
            keys.origin +
            " needs either an Amount or a Rate. Give one of the two.");
        Release &release = releases.emplace_back();
        release.origin   = keys.origin;
        release.field    = field_of(keys);
        release.radius   = keys.radius.empty() ? 0 : size_in(keys.radius);
        read_place(keys, release);
        read_span(keys, release);
        read_amount(keys, release);
      }

      /// Hands all to the problem.
      void
      finish();

    private:
      Course
      course_of(const Value &value)
      {
        if (const auto number = parse_number(value.text))
          return {*number};
        if (const auto known = courses.find(value.text); known != courses.end())
          return known->second;
        const Expression   expression = value.expression({{}, runs_backward});
        Expressions::Graph graph;
        const auto         roots = Expressions::parse(expression, graph);
        if (roots.size() != 1 || graph[roots[0]].in_space)
          value.reject("Expected a number or a formula in t alone, but found " +
                       in_quotes(value.text) + ".");
        Course course{0, std::make_shared<Field>(make_field(expression, 1))};
        if (graph[roots[0]].in_time)
          formulas.push_back(expression);
        else
          course = {course.at(0)};
        return courses[value.text] = course;
      }

      /// A number that is not negative.
      static double
      size_in(Value value)
      {
        const auto number = parse_number(value.text);
        value.type        = ValueType::number(0);
        return number >= 0. ? *number : value.number();
      }

      unsigned int
      field_of(const ReleaseKeys &keys) const
      {
        const Value &name = keys.tracer;
        const auto   find = [&](const auto &is_meant) {
          return std::find_if(tracers.begin(), tracers.end(), is_meant);
        };
        const auto is_alike = [&](const std::string &tracer) {
          return lower_case(tracer) == lower_case(name.text);
        };
        auto found =
          find([&](const std::string &tracer) { return tracer == name.text; });
        if (found == tracers.end() &&
            std::count_if(tracers.begin(), tracers.end(), is_alike) == 1)
          found = find(is_alike);
        if (found != tracers.end())
          return 1 + (found - tracers.begin());
        if (!name.empty() && !name.is("density"))
          {
            const auto nearest = nearest_name(name.text, tracers);
            name.reject(in_quotes(name.text) +
                        " is not listed in Tracers/Names. " +
                        (nearest ? "Did you mean " + in_quotes(*nearest) + "?" :
                                   "Add it there."));
          }
        if (!tracers.empty() && problem.tracer_kind == TracerKind::mixing_ratio)
          throw InputError(keys.origin +
                           " would add to the density that carries the mixing "
                           "ratios, and nothing says what the new mass holds. "
                           "Name a Tracer, or make the tracers densities.");
        return 0;
      }

      void
      read_place(const ReleaseKeys &keys, Release &release)
      {
        const Globe &globe = domain.globe;
        if (keys.position.size() != domain.dim)
          throw InputError(
            keys.origin + " needs a Position of " + std::to_string(domain.dim) +
            " coordinates" +
            (!globe.on_sphere ? "" :
             globe.is_layer   ? ": degrees east, degrees north and the height" :
                                ": degrees east, and then north") +
            ". Put commas between them, and write decimals with a point.");
        std::vector<Course> coordinates;
        for (const Value &value : keys.position)
          if (coordinates.emplace_back(course_of(value)).formula)
            release.moves = true;
        if (globe.on_sphere && std::abs(coordinates[1].constant) > 90)
          keys.position[1].reject(
            in_quotes(keys.position[1].text) +
            " is no latitude. Give degrees east, and then north.");
        release.place = [coordinates](const double time) {
          Place place(coordinates.size());
          for (std::size_t i = 0; i < place.size(); ++i)
            place[i] = coordinates[i].at(time);
          return place;
        };
      }

      /// A date or a time, on the run's own clock.
      double
      time_in(Value value) const
      {
        const double sign = runs_backward ? -1 : 1;
        if (const auto number = parse_number(value.text))
          return sign * *number + 0.;
        // As a formula, a date would be a difference or a quotient.
        static const std::regex like_date(
          R"(^\d+[-/.]\d+[-/.]\d|^\d{4}[-/]\d\d?$|^\d\d?/\d{4}$|:|^\d+[- ][A-Za-z]{3}|^[A-Za-z]{3,}\.? \d)"),
          year_first(R"(^(\d{4})[/.](\d\d?)[/.](\d\d?))"),
          day_first(R"(^(\d\d?)\.(\d\d?)\.(\d{4}))");
        const Calendar calendar = start ? start->calendar : Calendar::standard;
        auto           seconds  = parse_date(value.text, calendar);
        if (const std::string text = value.text.substr(0, 100); !seconds)
          {
            value.type = ValueType::number();
            if (!std::regex_search(text, like_date))
              return sign * value.number() + 0.;
            seconds =
              parse_date(std::regex_replace(
                           std::regex_replace(text, year_first, "$1-$2-$3"),
                           day_first,
                           "$3-$2-$1"),
                         calendar);
          }
        if (!seconds)
          value.reject(
            in_quotes(value.text) + " is no date of the " +
            calendar_name(calendar) +
            " calendar, or the order of its day and month is ambiguous. Write "
            "year-month-day and 24 hours, as in 2020-06-01 14:30.");
        if (!start)
          value.reject(
            in_quotes(value.text) +
            " is a date, but the run has none, since its velocity comes from "
            "no file with dates. Give the time since the start as a number.");
        return sign * (*seconds - start->seconds) + 0.;
      }

      /// A @p time of the run's own clock as the user knows it.
      std::string
      shown(double time) const
      {
        time                     = runs_backward ? 0 - time : time;
        const std::string number = "t = " + format_number(time, 12);
        return start ? format_date({start->seconds + time, start->calendar}) +
                         " (" + number + ')' :
                       number;
      }

      void
      read_span(const ReleaseKeys &keys, Release &release) const
      {
        release.from         = keys.from.empty() ? 0 : time_in(keys.from);
        release.to           = !keys.to.empty()  ? time_in(keys.to) :
                               keys.rate.empty() ? release.from :
                                                   HUGE_VAL;
        const bool is_turned = runs_backward && release.to < release.from;
        if (is_turned)
          std::swap(release.from, release.to);
        const Value &first = is_turned ? keys.to : keys.from;
        if (release.from < 0 || release.from > problem.end_time)
          first.reject(
            in_quotes(first.text) +
            " is outside the run's time. The nearest that it has is its " +
            (release.from < 0 ? "start, " + shown(0) :
                                "end, " + shown(problem.end_time)) +
            ". Move the release, or change " +
            (release.from < 0 ? "Velocity data/Start." : "Time/End time."));
        if (release.to < release.from ||
            (release.to == release.from && !keys.rate.empty()))
          keys.to.reject(in_quotes(keys.to.text) +
                         " is not after the start of the release, " +
                         shown(release.from) + ". Make it later.");
      }

      void
      read_amount(const ReleaseKeys &keys, Release &release)
      {
        if (keys.rate.empty())
          {
            release.amount = [whole = size_in(keys.amount),
                              span =
                                release.to - release.from](const double from,
                                                           const double to) {
              return span > 0 ? whole * ((to - from) / span) : whole;
            };
            return;
          }
        const Course course = course_of(keys.rate);
        if (!course.formula)
          {
            release.amount = [rate = size_in(keys.rate)](const double from,
                                                         const double to) {
              return rate * (to - from);
            };
            return;
          }
        release.amount = [course,
                          origin = keys.rate.origin()](const double from,
                                                       const double to) {
          const auto rate = [&](const double x) {
            return course.at(from + (to - from) * (x + 1) / 2);
          };
          double       size = 0;
          const double sum =
            boost::math::quadrature::gauss_kronrod<double, 15>::integrate(
              rate, -1., 1., 8, 1e-12, nullptr, &size);
          if (sum < -1e-9 * size && to - from > 1e-12 * to)
            throw InputError(origin + ": The rate is negative after " +
                             format_number(from, 6) +
                             " of the run's time. A release only adds: write "
                             "max(0, ...), or use a Source for a sink.");
          return std::max(sum, 0.) * (to - from) / 2;
        };
      }

      const Domain                  &domain;
      const std::optional<Date>      start;
      Problem                       &problem;
      const bool                     runs_backward;
      const std::vector<std::string> tracers;
      std::vector<Release>           releases;
      /// By their text, and those of them that have t.
      std::map<std::string, Course> courses;
      std::vector<Expression>       formulas;
    };

    void
    ReleaseReader::finish()
    {
      if (releases.empty())
        return;
      std::stable_sort(releases.begin(),
                       releases.end(),
                       [](const Release &a, const Release &b) {
                         return a.from < b.from;
                       });
      std::vector<double> ends;
      for (const Release &release : releases)
        ends.insert(ends.end(), {release.from, release.to});
      std::sort(ends.begin(), ends.end());
      for (const Expression &formula : formulas)
        if (const auto signal = signal_of(formula))
          problem.signals.push_back(signal);

      const auto switches = find_switches(formulas);
      if (switches || std::any_of(releases.begin(),
                                  releases.end(),
                                  [](const Release &release) {
                                    return release.from > 0 ||
                                           std::isfinite(release.to);
                                  }))
        problem.next_switch = [ends   = std::move(ends),
                               others = std::array{problem.next_switch,
                                                   switches}](const double from,
                                                              double       to) {
          std::optional<double> first;
          if (const auto end = std::upper_bound(ends.begin(), ends.end(), from);
              end != ends.end() && *end <= to)
            first = to = *end;
          for (const auto &other : others)
            if (const auto found = other ? other(from, to) : std::nullopt)
              first = to = *found;
          return first;
        };
      problem.closed   = false;
      problem.releases = std::make_shared<ReleasePlan>(
        ReleasePlan{domain.globe, std::move(releases)});
    }
  } // namespace

  void
  ReleaseParameters::declare_table(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Releases");
    prm.declare_entry("File",
                      "",
                      ValueType::input_path(),
                      "A CSV table of further releases, a row each. Its "
                      "columns are `name`; `lon`, `lat` and `height` or "
                      "`depth`, or else `x`, `y` and `z`; and the keys below.");
    prm.leave_subsection();
  }

  void
  ReleaseParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    declare_table(prm);
    prm.enter_subsection("Releases");
    prm.declare_entry("Names",
                      "",
                      ValueType::names(),
                      "Masses that enter at given places and times. Each has a "
                      "subsection of its name.");
    prm.enter_subsection(any_name);
    prm.declare_entry("Position",
                      "",
                      ValueType::text(),
                      "As for a station: x, y, z, or degrees east, degrees "
                      "north and the height. Each may be a formula in t.");
    prm.declare_entry(
      "Radius",
      "",
      ValueType::number(0),
      "Of a disc, which is level in a layer, or on other 3D meshes of a ball. "
      "Empty: as small as the mesh can hold.");
    prm.declare_entry("Amount",
                      "",
                      ValueType::number(0),
                      "The mass in all, spread evenly from `From` to `To`.");
    prm.declare_entry(
      "Rate",
      "",
      ValueType::expression(),
      "Instead of `Amount`: the mass for each unit of time, a formula in t.");
    prm.declare_entry(
      "From",
      "",
      ValueType::text(),
      "A date, such as `2020-06-01 12:00`, or a time. Empty: 0.");
    prm.declare_entry("To",
                      "",
                      ValueType::text(),
                      "The same. Empty: `From` for an `Amount`, and the end of "
                      "the run for a `Rate`.");
    prm.declare_entry(
      "Tracer",
      "",
      ValueType::text(),
      "The tracer that takes it. Empty: the field of `Problem`.");
    prm.leave_subsection();
    prm.leave_subsection();
  }

  void
  read_releases(const Parameters  &parameters,
                const Domain      &domain,
                ProblemParameters &data)
  {
    ReleaseReader reader(parameters, domain, data);
    for (const auto &[name, values] : parameters.named_sections("Releases"))
      {
        const Value &position = values.at("Position");
        reader.add({(position.empty() ? parameters["Releases/Names"] : position)
                        .origin() +
                      ": The release " + in_quotes(name),
                    coordinates_in(position),
                    values.at("Radius"),
                    values.at("Amount"),
                    values.at("Rate"),
                    values.at("From"),
                    values.at("To"),
                    values.at("Tracer")});
      }
    if (const Value file = parameters["Releases/File"]; !file.empty())
      read_release_table(file, domain, data, [&](const ReleaseKeys &keys) {
        reader.add(keys);
      });
    reader.finish();
  }
} // namespace Mimetic
