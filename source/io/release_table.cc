#include "release_table.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <set>

#include "base/text.h"
#include "csv_table.h"

namespace Mimetic
{
  namespace
  {
    /// The name of a column as the manual spells it.
    std::string
    release_column(const std::string &heading)
    {
      static const std::map<std::string, std::string> others{
        {"longitude", "lon"},
        {"long", "lon"},
        {"lng", "lon"},
        {"latitude", "lat"}};
      const std::string name  = name_key(heading);
      const auto        found = others.find(name);
      return found == others.end() ? name : found->second;
    }

    /// Where each of the @p known columns is, if the @p table has it.
    std::map<std::string, std::size_t>
    find_release_columns(const CsvTable                 &table,
                         const std::vector<std::string> &known,
                         const std::vector<Tracer>      &tracers)
    {
      std::set<std::string> names_of_tracers;
      for (const Tracer &tracer : tracers)
        names_of_tracers.insert(lower_case(tracer.name));
      std::map<std::string, std::size_t> places;
      for (std::size_t c = 0; c < table.header.cells.size(); ++c)
        {
          const std::string &heading = table.header.cells[c],
                            name     = release_column(heading);
          const bool is_known =
            std::count(known.begin(), known.end(), name) != 0;
          // Numbers, dates and tracers may be meant for a key of another name.
          const auto has_data = [&](const CsvTable::Row &row) {
            const std::string &cell  = row.cells[c];
            const std::size_t  first = cell.find_first_not_of("+-.");
            return (first != std::string::npos && cell[first] >= '0' &&
                    cell[first] <= '9') ||
                   names_of_tracers.count(lower_case(cell)) != 0;
          };
          if (heading.rfind('#', 0) == 0 ||
              (!is_known &&
               !nearest_name(name, {"radius", "amount", "tracer"}) &&
               std::none_of(table.rows.begin(), table.rows.end(), has_data)))
            continue;
          if (!is_known)
            throw InputError(
              table.header.location + ": Column " + std::to_string(c + 1) +
              " has the unknown name " + in_quotes(heading) +
              ". On this mesh there are: " + join(known, ", ") +
              ". To have a column ignored, begin its name with #.");
          if (!places.emplace(name, c).second)
            throw InputError(table.header.location + ": The column " +
                             in_quotes(heading) +
                             " is there twice. Remove one.");
        }
      return places;
    }

    /// Refuses a @p column whose numbers are all dates of the run, if they are
    /// read as a spreadsheet counts days.
    void
    check_day_numbers(const CsvTable   &table,
                      const std::size_t column,
                      const Date       &start,
                      const double      duration)
    {
      constexpr double     day = 86400, days_to_1970 = 25569;
      const CsvTable::Row *first = nullptr;
      for (const CsvTable::Row &row : table.rows)
        if (const auto number = parse_number(row.cells[column]))
          {
            if (std::abs((*number - days_to_1970) * day - start.seconds) >
                duration + day)
              return;
            first = first == nullptr ? &row : first;
          }
      if (first != nullptr)
        throw InputError(
          first->location + ": " + table.header.cells[column] + ": " +
          in_quotes(first->cells[column]) +
          " may be a spreadsheet's number for a day of this run, or seconds. "
          "Write it as a date, such as 2020-06-01 12:00.");
    }
  } // namespace

  void
  read_release_table(const Value                                    &file,
                     const Domain                                   &domain,
                     const ProblemParameters                        &data,
                     const std::function<void(const ReleaseKeys &)> &take)
  {
    std::vector<std::string> axes{"x", "y", "z"};
    if (domain.globe.on_sphere)
      axes = {"lon", "lat", "height"};
    axes.resize(domain.dim);
    const bool has_depth = domain.globe.is_layer && domain.dim == 3;
    if (has_depth)
      axes[2] = "height";
    std::vector<std::string> known = axes;
    if (has_depth)
      known.insert(known.end(), {"depth", "z"});
    known.insert(
      known.end(),
      {"position", "name", "radius", "amount", "rate", "from", "to", "tracer"});

    const auto is_key = [](const std::string &heading) {
      const std::string name = release_column(heading);
      return name == "amount" || name == "rate" || name == "lon" || name == "x";
    };
    CsvTable table =
      read_csv(file.path(),
               is_key,
               "name, " + join(axes, ", ") + ", amount or the like");
    const auto columns =
      find_release_columns(table, known, data.problem.tracers);
    const auto refuse = [&](const std::string &complaint) {
      throw InputError(table.header.location + ": " + complaint);
    };
    if (has_depth)
      {
        if (columns.count("height") + columns.count("depth") +
              columns.count("z") >
            1)
          refuse("Keep one of the columns height, depth and z.");
        for (const char *other : {"depth", "z"})
          axes[2] = columns.count(other) != 0 ? other : axes[2];
      }
    const bool has_position = columns.count("position") != 0;
    for (const std::string &axis : axes)
      if (has_position == (columns.count(axis) != 0))
        refuse(has_position ?
                 "Keep the column position, or " + axis + ", but not both." :
                 "The column " + axis + " is missing. Add it.");
    if (table.rows.empty())
      refuse("No release follows the header. Add one, or clear " +
             file.mention() + ".");

    std::vector<std::size_t> of_numbers;
    for (const auto &[name, c] : columns)
      if (name != "name" && name != "tracer" && name != "position")
        of_numbers.push_back(c);
    use_decimal_points(table, of_numbers);
    for (const char *name : {"from", "to"})
      if (data.start && columns.count(name) != 0)
        check_day_numbers(table,
                          columns.at(name),
                          *data.start,
                          data.problem.end_time);

    for (const CsvTable::Row &row : table.rows)
      {
        const auto cell = [&](const std::string &name) {
          const auto found = columns.find(name);
          return Value{name,
                       ValueType::text(),
                       found == columns.end() ? "" : row.cells[found->second],
                       row.location,
                       {},
                       file.constants};
        };
        const std::string name = cell("name").text;
        ReleaseKeys       keys{row.location + ": The release" +
                           (name.empty() ? "" : ' ' + in_quotes(name)),
                         {},
                         cell("radius"),
                         cell("amount"),
                         cell("rate"),
                         cell("from"),
                         cell("to"),
                         cell("tracer")};
        if (has_position)
          keys.position = coordinates_in(cell("position"));
        for (std::size_t a = 0; a < axes.size() && !has_position; ++a)
          {
            Value &coordinate = keys.position.emplace_back(cell(axes[a]));
            if (coordinate.empty())
              coordinate.reject(
                "This cell is empty. Fill it, or remove the row.");
            if (axes[a] == "depth")
              {
                const auto depth = parse_number(coordinate.text);
                coordinate.text  = depth ? format_number(0 - *depth) :
                                           "-(" + coordinate.text + ')';
              }
          }
        take(keys);
      }
  }

  std::vector<Value>
  coordinates_in(Value position)
  {
    const std::vector<std::string> texts = position.names();
    position.type                        = ValueType::number().list();
    // This refuses decimal commas.
    if (std::all_of(texts.begin(), texts.end(), [](const std::string &text) {
          return parse_number(text).has_value();
        }))
      position.numbers();
    std::vector<Value> coordinates(texts.size(), position);
    for (std::size_t i = 0; i < texts.size(); ++i)
      coordinates[i].text = texts[i];
    return coordinates;
  }
} // namespace Mimetic
