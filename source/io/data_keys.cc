// The keys that say how files are read. data_parameters.cc opens the files.
#include "base/text.h"
#include "data_parameters.h"

namespace Mimetic
{
  void
  declare_data_keys(dealii::ParameterHandler &prm,
                    const std::string        &file_key,
                    const bool                is_velocity)
  {
    prm.declare_entry("Record",
                      "",
                      ValueType::integer(0),
                      "The one record of `" + file_key +
                        "` to use, counted from 0. Empty: the records "
                        "are interpolated in time.");
    prm.declare_entry(
      "Level",
      "",
      ValueType::text(),
      "The coordinate on an axis that the mesh lacks, such as `300` or "
      "`surface`; for several, `level = 300, member = 2`.");
    const std::string default_start =
      is_velocity ? "the first record, or the last in a backward run." :
                    "the velocity's date. Without one, that of the other "
                    "data, or else the run's first record.";
    prm.declare_entry("Start",
                      "",
                      ValueType::text(),
                      "The file's time at t = 0: a date such as `1996-01-05 "
                      "06:00`, or a value of its time coordinate. Empty: " +
                        default_start);
    prm.declare_entry("Time units",
                      "",
                      ValueType::text(),
                      "Replaces the units of the time coordinate, such as "
                      "`hours` or `days since 2000-01-01`. Times with units "
                      "are converted to seconds.");
    prm.declare_entry("Attributes",
                      "",
                      ValueType::text(),
                      "Adds or replaces attributes of the files, such as "
                      "`u:units = cm s-1; time:calendar = noleap`. An empty "
                      "value removes one.");
    prm.declare_entry("Axes",
                      "",
                      ValueType::text(),
                      "The dimensions whose names and attributes do not say "
                      "what they are, such as `x = i, y = j, t = n`.");
    prm.declare_entry(
      "Scale",
      "auto",
      ValueType::number().or_word("auto"),
      "A factor for the values, in place of the conversion of their units.");
    prm.declare_entry(
      "Components",
      "auto",
      ValueType::choice({"auto", "along the grid", "east and north"}),
      "What a vector's components point along, on a curvilinear grid. `auto` "
      "goes by their names, attributes and staggering.");
    if (is_velocity)
      prm.declare_entry("Mask",
                        "auto",
                        ValueType::text(),
                        "The variable that is zero on land, or `none`. "
                        "`auto` looks for the usual ones.");

    const auto rules = [](const std::string &further) {
      std::vector<std::string> words{"error", "nearest", "zero"};
      if (!further.empty())
        words.push_back(further);
      return ValueType::choice(words);
    };
    prm.declare_entry(
      "Fill values",
      is_velocity ? "auto" : "error",
      is_velocity ?
        ValueType::choice({"error", "nearest", "zero", "land", "auto"}) :
        rules(""),
      std::string("What replaces a missing value that the mesh needs. "
                  "`nearest` extends the values around it, and bridges "
                  "a record without any in time.") +
        (is_velocity ?
           " `land` takes the cells that the first record lacks out of the "
           "mesh, and closes the coast. `auto` does so where a mask says "
           "that there is land, or where the same points are missing in "
           "every record; other gaps are errors." :
           ""));
    prm.declare_entry("Outside the grid",
                      "error",
                      rules(""),
                      "The value where the mesh reaches beyond the data.");
    prm.declare_entry("Outside the time span",
                      "error",
                      rules("repeat"),
                      "The value before the first and after the last record. "
                      "`repeat` is for a climatology, and needs `Period`.");
    prm.declare_entry(
      "Period",
      "",
      ValueType::positive(),
      "The time after which the records repeat, such as `360*86400`.");
    prm.declare_entry(
      "Longest gap",
      "auto",
      ValueType::positive().or_word("auto"),
      "The longest time between two records that is bridged. `auto` refuses "
      "a gap between time bounds, and one between two files that is about "
      "twice the spacing on both sides of it, or more.");
  }

  void
  read_data_keys(const Parameters &parameters, DataSource &source)
  {
    const auto value = [&](const std::string &key) {
      return parameters[source.section + "/" + key];
    };
    if (!value("Record").empty())
      source.record = value("Record").integer();
    parameters.at_most_one_of(
      {source.section + "/Record", source.section + "/Start"});
    source.level      = plain_punctuation(value("Level").text);
    source.start      = plain_punctuation(value("Start").text);
    source.time_units = plain_punctuation(value("Time units").text);
    source.axes       = value("Axes").text;
    source.scale      = value("Scale").optional_number();
    source.components = value("Components").choice<Components>();
    if (source.section == "Velocity data")
      source.mask = value("Mask").text;
    try
      {
        source.attributes = parse_attribute_edits(value("Attributes").text);
      }
    catch (const InputError &error)
      {
        value("Attributes").reject(error.what());
      }
    source.fill_values  = value("Fill values").is("auto") ?
                            GapRule::automatic :
                            value("Fill values").choice<GapRule>();
    source.longest_gap  = value("Longest gap").optional_number();
    source.outside_grid = value("Outside the grid").choice<GapRule>();

    const Value span = value("Outside the time span"), period = value("Period");
    source.outside_time_span =
      span.is("repeat") ? GapRule::repeat : span.choice<GapRule>();
    source.period      = period.optional_number().value_or(0);
    const Value goal   = parameters["Time/Solve for"];
    source.must_repeat = source.section != "Initial data" &&
                         (goal.is("periodic state") || goal.is("modes"));
    if (span.is("repeat") && period.empty())
      span.reject("It needs " + source.mention("Period") +
                  ", such as 365*86400.");
    if (!span.is("repeat") && !period.empty())
      period.reject("It would have no effect, since " + span.mention() +
                    " is not \"repeat\".");
  }

  void
  declare_field_files(dealii::ParameterHandler &prm)
  {
    const std::array<std::array<std::string, 2>, 3> fields{
      {{"Initial", "Initial condition"},
       {"Inflow", "Inflow values"},
       {"Source", "Source"}}};
    for (const auto &[topic, formula] : fields)
      {
        prm.declare_entry(
          topic + " file",
          "",
          ValueType::input_path().list(),
          "Instead of `" + formula +
            ("`: NetCDF files, as a list, a wildcard or a folder. See `" +
             topic + " data`."));
        prm.declare_entry(
          topic + " variables",
          "",
          ValueType::names(),
          "The components in `" + topic +
            " file`; for a vector on the sphere eastward, northward." +
            (topic == "Initial" ? " Empty: the field's names in `fields.nc`." :
                                  ""));
      }
  }

  void
  DataParameters::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Problem");
    prm.declare_entry("Velocity file",
                      "",
                      ValueType::input_path().list(),
                      "Instead of `Velocity`: NetCDF files, as a list, a "
                      "wildcard or a folder. See `Velocity data`.");
    prm.declare_entry(
      "Velocity variables",
      "auto",
      ValueType::names(),
      "The components in `Velocity file`; on the sphere "
      "eastward, northward. In a layer, upward may follow. "
      "`auto` goes by standard names, or else by the usual ones: `U, V`; `u, "
      "v`; `uo, vo`; `umo, vmo`; `uoce, voce`.");
    prm.declare_entry("Solenoidal projection",
                      "false",
                      ValueType::boolean(),
                      "Whether to replace the velocity, of any kind, by the "
                      "nearest one without divergence on the mesh.");
    declare_field_files(prm);
    prm.declare_entry(
      "Diffusivity file",
      "",
      ValueType::input_path().list(),
      "On a model's own grid: NetCDF files with its vertical diffusivity, "
      "which is added to `Diffusivity`. See `Diffusivity data`.");
    prm.declare_entry(
      "Diffusivity variables",
      "auto",
      ValueType::names(),
      "The variable in `Diffusivity file`. `auto` goes by the usual names.");
    prm.declare_entry(
      "Guarded reading",
      "serial",
      ValueType::choice({"serial", "always", "never"}),
      "Has no effect. Earlier parameter files and checkpoints set it.");
    prm.leave_subsection();

    for (const std::string topic :
         {"Velocity", "Initial", "Inflow", "Source", "Diffusivity"})
      {
        prm.enter_subsection(topic + " data");
        declare_data_keys(prm, topic + " file", topic == "Velocity");
        prm.leave_subsection();
      }
  }
} // namespace Mimetic
