#include "output_parameters.h"

#include <algorithm>
#include <set>

#include "base/text.h"
#include "model_parameters.h"

namespace Mimetic
{
  namespace
  {
    /// Whether a table can hold it unquoted, and no spreadsheet takes it for a
    /// formula.
    bool
    can_head_column(const std::string &name)
    {
      return !name.empty() && valid_utf8_bytes(name) == name.size() &&
             name.find_first_of("=+-@") != 0 &&
             name.find_first_of(",\"") == std::string::npos;
    }

    /// The entries of a list such as the @p example, which is of names with
    /// a colon and @p what follows it.
    std::vector<std::pair<std::string, Value>>
    named_entries(const Value       &value,
                  const std::string &what,
                  const std::string &example)
    {
      std::vector<std::pair<std::string, Value>> entries;
      std::set<std::string>                      names;
      Value                                      rest = value;
      for (const std::string &entry : split(value.text, ';'))
        {
          if (entry.empty())
            continue;
          const std::size_t colon = entry.find(':');
          const std::string name(
            trim(std::string_view(entry).substr(0, colon)));
          if (colon == std::string::npos || colon + 1 == entry.size())
            value.reject("Expected a name, a colon and " + what + ", as in " +
                         in_quotes(example) + ", but found " +
                         in_quotes(entry) + ".");
          if (!can_head_column(name))
            value.reject(
              in_quotes(name) +
              " cannot head a column. Write it in UTF-8, begin with "
              "letters or digits, and use no comma or double quote.");
          if (!names.insert(name).second)
            value.reject(in_quotes(name) + " is listed twice. Rename one.");
          rest.text = trim(std::string_view(entry).substr(colon + 1));
          entries.emplace_back(name, rest);
        }
      return entries;
    }

    std::vector<Station>
    read_stations(const Value &value)
    {
      std::vector<Station> stations;
      for (auto &[name, place] :
           named_entries(value, "coordinates", "buoy: 28, -34"))
        {
          place.type = ValueType::number().list();
          stations.push_back({name, place.numbers(), value.origin()});
        }
      return stations;
    }

    void
    read_regions(const Parameters &parameters, OutputParameters &output)
    {
      const Value list = parameters["Output/Regions"];
      for (const auto &[name, condition] :
           named_entries(list, "a condition", "deep: height < -100"))
        output.regions.push_back({name, condition});
      if (const Value form = parameters["Discretization/Form"];
          !output.regions.empty() && !form.is("density"))
        list.reject("Regions hold masses, so they need " + form.mention() +
                    " to be density.");
      output.arrival_threshold =
        parameters["Output/Arrival threshold"].number();
    }

    void
    read_formats(const Parameters &parameters, OutputParameters &output)
    {
      Value format = parameters["Output/Field format"];
      if (format.is("auto"))
        format.text = !uses_model_grid(parameters) ? "vtu" :
                      parameters["Output/Field interval"].is("auto") ?
                                                     "netcdf" :
                                                     "netcdf, vtu";
      const std::vector<std::string> names = format.names();
      format.type = ValueType::choice({"vtu", "netcdf"});
      if (names.empty())
        format.reject_type("");
      output.writes_vtu = false;
      for (const std::string &name : names)
        {
          format.text = name;
          (format.choice() == 0 ? output.writes_vtu : output.writes_netcdf) =
            true;
        }
      if (const Value size = parameters["Output/Grid size"]; !size.empty())
        output.grid_size = size.integers();
      output.field_units = parameters["Output/Field units"].text;
    }
  } // namespace

  void
  OutputParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Solver");
    prm.declare_entry(
      "Memory limit",
      "auto",
      ValueType::positive().or_word("auto"),
      "The memory of each node in GB. A run that is expected to need more is "
      "refused at once. `auto` takes what the system and the batch job allow.");
    prm.leave_subsection();

    prm.enter_subsection("Output");
    prm.declare_entry(
      "Directory",
      "output",
      ValueType::output_path(),
      "Where the results go, relative to the working directory. It is created "
      "if it does not exist.");
    prm.declare_entry(
      "Earlier results",
      "keep",
      ValueType::choice({"keep", "overwrite", "refuse"}),
      "What a new run does with results that it finds in the directory: `keep` "
      "moves them to a folder `earlier-N` there, `overwrite` deletes them, and "
      "`refuse` ends with an error.");
    prm.declare_entry(
      "Field interval",
      "auto",
      ValueType::number(0).or_word("auto"),
      "The time between field files. They are written at the start, at each "
      "multiple, and at the end. 0 writes none. So does `auto`, unless `Field "
      "format` has `netcdf` or `Time/Solve for` is set: then it writes the "
      "start and the end.");
    prm.declare_entry(
      "Field format",
      "auto",
      ValueType::names(),
      "Any of `vtu`, for `solution.pvd` on the mesh, and "
      "`netcdf`, for `fields.nc` on a regular grid, or on a "
      "model's own cells. `auto` is `vtu`. On a model's own grid it is "
      "`netcdf`, and both if `Field interval` is set.");
    prm.declare_entry("Grid size",
                      "",
                      ValueType::integer(1).list(),
                      "The cells of `fields.nc` in each direction. Empty: "
                      "about one for each sub-cell.");
    prm.declare_entry(
      "Field units",
      "1",
      ValueType::text(),
      "The `units` of the field in `fields.nc`, such as `kg m-2`.");
    prm.declare_entry(
      "Stations",
      "",
      ValueType::text(),
      "Places whose values go to `stations.csv` with each row of the "
      "diagnostics, such as `buoy: 28, -34; pier: 25.6, -34`.");
    prm.declare_entry("Regions",
                      "",
                      ValueType::text(),
                      "Conditions whose masses go to `regions.csv` with each "
                      "row of the diagnostics, such as `bay: distance(5, 60) < "
                      "2e4; deep: height < -100`.");
    prm.declare_entry(
      "Arrival threshold",
      "1e-3",
      ValueType::number(0, 1),
      "`arrivals.csv` has the first time at which a region holds more than "
      "this share of a field. The whole counts what has left or is deposited.");
    prm.declare_entry(
      "Field values",
      "auto",
      ValueType::choice({"polynomial", "sub-cell means", "auto"}),
      "What field files hold: the field as high-order cells, or the means of a "
      "density over its sub-cells. The means are what a limiter bounds, and "
      "`auto` writes them while one does.");
    prm.declare_entry(
      "Field degree",
      "auto",
      ValueType::integer(1, 30).or_word("auto"),
      "The degree of the high-order cells in field files. `auto` is that of "
      "the solution, and more where curved cells need it.");
    prm.declare_entry(
      "Diagnostics interval",
      "1",
      ValueType::integer(0),
      "The number of steps between rows of `diagnostics.csv`. The first and "
      "the last step always have a row; with 0, they alone do.");
    prm.declare_entry(
      "Checkpoint interval",
      "0",
      ValueType::integer(0),
      "The number of steps between checkpoints, which are then also written at "
      "the start and the end. With 0, only a signal or the wall time limit "
      "writes one.");
    prm.leave_subsection();
  }

  OutputParameters
  read_output(const Parameters &parameters)
  {
    OutputParameters output;
    output.directory = parameters["Output/Directory"].path();
    output.earlier_results =
      parameters["Output/Earlier results"].choice<EarlierResults>();
    const Value interval = parameters["Output/Field interval"];
    const Value end      = parameters["Time/End time"];
    read_formats(parameters, output);
    output.field_interval = interval.optional_number().value_or(
      output.writes_netcdf || !parameters["Time/Solve for"].is("evolution") ?
        std::max(end.number(), 1.) :
        0);
    if (output.field_interval > 0 && end.number() > 1e6 * output.field_interval)
      interval.reject("Up to " + end.mention() +
                      " these are more than the limit of a million snapshots. "
                      "It is a time, and not a number of steps.");
    output.stations = read_stations(parameters["Output/Stations"]);
    read_regions(parameters, output);
    output.field_values =
      parameters["Output/Field values"].choice<FieldValues>();
    output.field_degree = static_cast<unsigned int>(
      parameters["Output/Field degree"].optional_number().value_or(0));
    output.diagnostics_interval =
      parameters["Output/Diagnostics interval"].integer();
    output.checkpoint_interval =
      parameters["Output/Checkpoint interval"].integer();
    if (const auto gigabytes =
          parameters["Solver/Memory limit"].optional_number())
      output.memory_limit = *gigabytes * 1e9;

    if (output.field_values == FieldValues::sub_cell_means &&
        !parameters["Discretization/Form"].is("density"))
      parameters["Output/Field values"].reject(
        "Only a density has sub-cell means. Choose \"polynomial\".");
    return output;
  }
} // namespace Mimetic
