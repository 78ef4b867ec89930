#include "gridded_variable.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "axis_roles.h"
#include "base/collective.h"
#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_axis_length = 10'000'000;

    /// Records are read together up to this many values, which take 4 MB.
    constexpr std::size_t max_block_size = 500'000;

    std::string
    list_coordinates(const std::vector<double> &points)
    {
      std::vector<std::string> pieces;
      for (std::size_t i = 0; i < points.size(); ++i)
        if (i < 20 || i + 1 == points.size())
          pieces.push_back(format_number(points[i], 7));
        else if (i == 20)
          pieces.emplace_back("...");
      return join(pieces, ", ");
    }

    std::string
    list_dimensions(const NetcdfVariable &variable)
    {
      std::vector<std::string> names;
      names.reserve(variable.dimensions.size());
      for (const NetcdfVariable::Dimension &dimension : variable.dimensions)
        names.push_back(in_quotes(dimension.name));
      return "(" + join(names, ", ") + ")";
    }

    /// Removes the jump of a whole turn from longitudes such as 350, 355, 0, 5.
    void
    unwrap_longitudes(std::vector<double> &degrees)
    {
      if (std::is_sorted(degrees.begin(), degrees.end()) ||
          std::is_sorted(degrees.rbegin(), degrees.rend()))
        return;
      for (std::size_t i = 1; i < degrees.size(); ++i)
        degrees[i] -= 360 * std::round((degrees[i] - degrees[i - 1]) / 360);
    }
  } // namespace

  GriddedVariable::GriddedVariable(std::shared_ptr<const NetcdfFile> owner,
                                   const NetcdfVariable             &stored,
                                   const DataSource                 &source,
                                   const DataDomain                 &domain)
    : origin(owner->path.string() + ": " + in_quotes(stored.name))
    , file(std::move(owner))
    , variable(&stored)
    , section(source.section)
    , scale(source.scale)
    , start(stored.dimensions.size(), 0)
    , count(stored.dimensions.size(), 1)
  {
    for (const NetcdfVariable::Dimension &dimension : stored.dimensions)
      if (dimension.length == 0 || dimension.length > max_axis_length)
        reject("has " + std::to_string(dimension.length) + " entries along " +
               in_quotes(dimension.name) + ". An axis can have 1 to " +
               std::to_string(max_axis_length) + ".");

    std::map<std::string, AxisRole> given;
    for (const auto &[axis, name] : parse_assignments(source.axes, "Axes"))
      {
        if (role_of_name(axis) == AxisRole::other)
          reject("cannot have an axis " + in_quotes(axis) + ". Write " +
                 mention_key("Axes") + " like \"x = i, y = j, z = k, t = n\".");
        given[name] = role_of_name(axis);
      }
    const std::vector<AxisRole> roles = find_axis_roles(*file, stored, given);

    std::vector<std::size_t> further;
    for (std::size_t d = 0; d < roles.size(); ++d)
      if (roles[d] == AxisRole::time)
        time_dimension = d;
      else if (static_cast<unsigned int>(roles[d]) < domain.dim)
        dimension_of_axis[static_cast<unsigned int>(roles[d])] = d;
      else
        further.push_back(d);

    for (unsigned int a = 0; a < domain.dim; ++a)
      if (const std::optional<std::size_t> dimension = dimension_of_axis[a])
        set_up_axis(a, *dimension, domain);
      else
        reject("has the dimensions " + list_dimensions(stored) +
               ", and none is marked as " + "xyz"[a] +
               ". If one of them is, say so in " + mention_key("Axes") +
               ", like \"" + "xyz"[a] + " = NAME\".");
    choose_levels(further, source.level);
    if (time_dimension)
      set_up_time(*time_dimension, source);
    else if (source.record.value_or(0) > 0)
      reject("has no time axis among " + list_dimensions(stored) + ". Clear " +
             mention_key("Record") + ", or name the axis in " +
             mention_key("Axes") + ".");
  }

  std::map<std::string, std::string>
  GriddedVariable::parse_assignments(const std::string &text,
                                     const std::string &key) const
  {
    std::map<std::string, std::string> result;
    for (const std::string &piece : split(text, ','))
      {
        const std::size_t equals = piece.find('=');
        const std::string name(
          equals == std::string::npos ? "" : trim(piece.substr(0, equals)));
        if (!result.emplace(name, trim(piece.substr(equals + 1))).second)
          reject("cannot be read with " + in_quotes(text) + " in " +
                 mention_key(key) + ". Write \"name = value\" once for each " +
                 "axis, and decimals with a point.");
      }
    return result;
  }

  std::vector<double>
  GriddedVariable::read_coordinates(const std::size_t d) const
  {
    const NetcdfVariable::Dimension &dimension = variable->dimensions[d];
    const NetcdfVariable            *coordinates =
      find_coordinates(*file, *variable, dimension.name);
    if (coordinates != nullptr)
      return file->read(*coordinates, {0}, {dimension.length});
    std::vector<double> indices(dimension.length);
    std::iota(indices.begin(), indices.end(), 0.);
    return indices;
  }

  bool
  GriddedVariable::make_ascending(std::vector<double> &points,
                                  const std::string   &name) const
  {
    const bool descends = points.back() < points.front();
    for (std::size_t i = 0; i < points.size(); ++i)
      if (!(std::abs(points[i]) < 1e100) ||
          (i > 0 &&
           !(descends ? points[i] < points[i - 1] : points[i] > points[i - 1])))
        reject("has coordinates along " + in_quotes(name) +
               " that are missing, repeated or out of order at index " +
               std::to_string(i) + ". They have to rise or fall throughout.");
    if (descends)
      std::reverse(points.begin(), points.end());
    return descends;
  }

  void
  GriddedVariable::set_up_axis(const unsigned int a,
                               const std::size_t  d,
                               const DataDomain  &domain)
  {
    GridAxis &axis = axes[a];
    axis.name      = variable->dimensions[d].name;
    count[d]       = variable->dimensions[d].length;
    const NetcdfVariable *coordinates =
      find_coordinates(*file, *variable, axis.name);
    if (coordinates == nullptr || count[d] < 2)
      reject("needs a vector of at least two coordinates along " +
             in_quotes(axis.name) + ". Curvilinear and unstructured grids " +
             "have to be regridded to a rectilinear one.");
    axis.points = read_coordinates(d);

    const std::string units      = name_key(coordinates->text("units"));
    const bool        in_degrees = units.rfind("deg", 0) == 0;
    if (domain.on_sphere && units.rfind("rad", 0) == 0)
      for (double &point : axis.points)
        point /= radians_per_degree;
    else if (domain.on_sphere && !in_degrees && !units.empty())
      reject("has coordinates in " + in_quotes(coordinates->text("units")) +
             " along " + in_quotes(axis.name) +
             ". The sphere needs longitudes and latitudes.");
    if (domain.on_sphere &&
        coordinates->text("standard_name").rfind("grid_l", 0) == 0)
      reject("lies on a grid with a rotated pole. Regrid it to true "
             "longitudes and latitudes.");

    axis.period = domain.periods[a];
    if (a == 0 && (domain.on_sphere || (in_degrees && axis.period == 0)))
      {
        axis.period = 360;
        unwrap_longitudes(axis.points);
      }
    is_reversed[a] = make_ascending(axis.points, axis.name);
    if (a == 1 && domain.on_sphere &&
        std::max(-axis.points.front(), axis.points.back()) > 90.001)
      reject("has latitudes beyond the poles along " + in_quotes(axis.name) +
             ". Check " + mention_key("Axes") + ".");
  }

  void
  GriddedVariable::set_up_time(const std::size_t d, const DataSource &source)
  {
    const std::string &name = variable->dimensions[d].name;
    times                   = read_coordinates(d);
    if (source.record)
      {
        if (*source.record >= times.size())
          reject("has the records 0 to " + std::to_string(times.size() - 1) +
                 ". Choose one of them in " + mention_key("Record") + ".");
        record_indices = {*source.record};
        times          = {times[*source.record]};
        return;
      }
    record_indices.resize(times.size());
    std::iota(record_indices.begin(), record_indices.end(), 0);
    if (times.size() == 1)
      return;
    if (make_ascending(times, name))
      std::reverse(record_indices.begin(), record_indices.end());

    const NetcdfVariable *found = find_coordinates(*file, *variable, name);
    const NetcdfVariable &coordinates =
      found != nullptr ? *found : NetcdfVariable();
    const std::string units =
      source.time_units.empty() ? coordinates.text("units") : source.time_units;
    time_span = in_quotes(name) + " runs from " +
                format_number(times.front(), 12) + " to " +
                format_number(times.back(), 12) +
                (units.empty() ?
                   " without units; give them in " + mention_key("Time units") :
                   " in " + in_quotes(units));

    const auto known_calendar = parse_calendar(coordinates.text("calendar"));
    if (!known_calendar)
      reject("has the calendar " + in_quotes(coordinates.text("calendar")) +
             ", which the CF conventions do not define.");
    calendar               = *known_calendar;
    const auto known_units = parse_time_units(units, calendar);
    if (!known_units || (found == nullptr && units.empty()))
      reject("has " + std::to_string(times.size()) +
             " records, and their times in seconds are not known: " +
             time_span + ". Choose one in " + mention_key("Record") +
             ", from 0, or set " + mention_key("Time units") +
             " to units such as \"hours\" or \"days since 2000-01-01\".");
    time_units = *known_units;
  }

  void
  GriddedVariable::choose_levels(const std::vector<std::size_t> &further,
                                 const std::string              &choice)
  {
    std::map<std::string, std::string> levels =
      parse_assignments(choice, "Level");
    const auto n_open =
      std::count_if(further.begin(), further.end(), [&](const std::size_t d) {
        return variable->dimensions[d].length > 1;
      });

    for (const std::size_t d : further)
      {
        const NetcdfVariable::Dimension &dimension = variable->dimensions[d];
        auto                             level = levels.find(dimension.name);
        if (level == levels.end() &&
            (further.size() == 1 || (n_open == 1 && dimension.length > 1)))
          level = levels.find("");
        if (level == levels.end() && dimension.length == 1)
          continue;

        const std::vector<double> points = read_coordinates(d);
        const double              wanted =
          parse_number(level == levels.end() ? "" : level->second)
            .value_or(std::nan(""));
        const auto match =
          std::find_if(points.begin(), points.end(), [&](const double point) {
            return std::abs(point - wanted) <= 1e-6 * std::abs(point);
          });
        if (match == points.end())
          reject(
            "has the further axis " + in_quotes(dimension.name) +
            " with the coordinates " + list_coordinates(points) +
            ". Choose one in " + mention_key("Level") + ", like " +
            in_quotes(dimension.name + " = " + format_number(points[0], 7)) +
            ".");
        start[d] = match - points.begin();
        levels.erase(level);
      }
    if (!levels.empty())
      reject("has the dimensions " + list_dimensions(*variable) +
             ", and none is left for " + in_quotes(choice) + " in " +
             mention_key("Level") + ".");
  }

  void
  GriddedVariable::expect_records(const std::size_t first,
                                  const std::size_t last)
  {
    first_expected = first;
    last_expected  = last;
  }

  GriddedVariable::Block
  GriddedVariable::read_block(const std::size_t record) const
  {
    Block block{record, 1, start, count, {}};
    if (record >= first_expected && record <= last_expected)
      {
        std::size_t n = max_block_size;
        for (const std::size_t length : count)
          n = std::max<std::size_t>(n / length, 1);
        // Fixed blocks serve a search backward as well as one forward.
        block.first_record -= (record - first_expected) % n;
        block.n_records = std::min(n, last_expected + 1 - block.first_record);
      }
    if (time_dimension)
      {
        block.start[*time_dimension] =
          std::min(record_indices[block.first_record],
                   record_indices[block.first_record + block.n_records - 1]);
        block.count[*time_dimension] = block.n_records;
      }
    block.values = file->read(*variable, block.start, block.count);
    return block;
  }

  GridValues
  GriddedVariable::read(const std::size_t record) const
  {
    Block &block = latest_block;
    if (record < block.first_record ||
        record >= block.first_record + block.n_records)
      block = read_block(record);

    const auto stride_of = [&](const std::size_t dimension) {
      std::size_t stride = 1;
      for (std::size_t d = dimension + 1; d < count.size(); ++d)
        stride *= block.count[d];
      return stride;
    };
    std::array<std::vector<std::size_t>, 3> offsets;
    for (unsigned int a = 0; a < 3; ++a)
      {
        const std::size_t stride =
          stride_of(dimension_of_axis[a].value_or(count.size()));
        const std::size_t n = axes[a].points.size();
        for (std::size_t i = 0; i < n; ++i)
          offsets[a].push_back((is_reversed[a] ? n - 1 - i : i) * stride);
      }
    const double *values = block.values.data();
    if (time_dimension)
      values += (record_indices[record] - block.start[*time_dimension]) *
                stride_of(*time_dimension);

    GridValues result{axes, {}};
    result.values.reserve(block.values.size() / block.n_records);
    for (const std::size_t z : offsets[2])
      for (const std::size_t y : offsets[1])
        for (const std::size_t x : offsets[0])
          result.values.push_back(scale * values[x + y + z]);
    if (block.values.size() > max_block_size)
      block = {};
    return result;
  }

  std::string
  GriddedVariable::mention_record(const std::size_t record) const
  {
    if (!time_dimension)
      return "";
    return "record " + std::to_string(record_indices[record]) + " (" +
           in_quotes(variable->dimensions[*time_dimension].name) + " = " +
           format_number(times[record], 12) + ")";
  }

  std::string
  GriddedVariable::mention_key(const std::string &key) const
  {
    return "\"" + section + "/" + key + "\"";
  }

  void
  GriddedVariable::reject(const std::string &predicate) const
  {
    throw everywhere(InputError(origin + " " + predicate));
  }
} // namespace Mimetic
