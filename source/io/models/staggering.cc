#include "staggering.h"

#include "centres.h"
#include "io/netcdf/axis_roles.h"
#include "offsets.h"

namespace Mimetic
{
  namespace
  {
    const NetcdfVariable::Dimension &
    dimension_along(const FileVariable &found,
                    const unsigned int  a,
                    const DataSource   &source)
    {
      const auto d = find_slicing(found, source).dimensions[a];
      if (!d)
        throw InputError(
          origin_of(found) + " has the dimensions " +
          list_dimensions(*found.variable) +
          ", and no two of them are x and y. If they are, say so in " +
          source.mention("Axes") +
          ". Unstructured grids have to be regridded.");
      return found->dimensions[*d];
    }

    /// MOM gives a tripolar grid the axes of a regular one.
    void
    refuse_nominal_axes(const FileVariable &u,
                        const Points       &centres,
                        const DataSource   &source)
    {
      if (!centres.on_sphere || !centres.has_axes() || centres.tables[0] ||
          std::max(centres.axes[1].front(), centres.axes[1].back()) < 80)
        return;
      const NetcdfVariable *y =
        find_coordinates(*u.file,
                         *u.variable,
                         dimension_along(u, 1, source).name);
      if (u->text("coordinates").find("geolon") != std::string::npos ||
          (y != nullptr &&
           y->text("long_name").find("nominal") != std::string::npos))
        throw InputError(
          origin_of(u) +
          " has only nominal longitudes and latitudes, and needs "
          "geolon and geolat: add the grid file.");
    }
  } // namespace

  Staggering::Staggering(const FileSet                     &files,
                         const std::array<FileVariable, 2> &flow,
                         const bool                         transports,
                         const std::size_t                  record)
  {
    const DataSource &source = files.source;
    for (unsigned int c = 0; c < 2; ++c)
      {
        for (unsigned int a = 0; a < 2; ++a)
          sizes[c][a] = dimension_along(flow[c], a, source).length;
        NetcdfFiles others;
        for (const auto &file : files.kinds)
          if (file->find(flow[0]->name) == nullptr &&
              file->find(flow[1]->name) == nullptr)
            others.push_back(file);
        points[c] = locate_points(flow[c], others, source, record);
      }
    is_roms = dimension_along(flow[0], 0, source).name.rfind("xi_", 0) == 0;
    find_centres(files, flow, record);
    refuse_nominal_axes(flow[0], centres, source);

    bool are_placed = true;
    for (unsigned int c = 0; c < 2; ++c)
      {
        const auto mismatch = [&](const std::string &evidence) {
          reject_two_grids(origin_of(flow[c]), centres.origin, evidence);
        };
        const std::string numbers = "they have " + mention_size(sizes[c]) +
                                    " and " + mention_size(centres.size) +
                                    " points";
        for (unsigned int a = 0; a < 2; ++a)
          if (sizes[c][a] > centres.size[a] + 1 ||
              sizes[c][a] + 1 < centres.size[a])
            mismatch(numbers);
        if (const auto &own = points[c];
            !own || !can_be_compared(centres, *own))
          {
            at[c]      = stagger_by_names(flow[c], c, source);
            are_placed = false;
          }
        else if (const auto offset = find_offset(centres, *own))
          at[c] = *offset;
        else
          mismatch("their points are at different places");
        for (unsigned int a = 0; a < 2; ++a)
          if (at[c][a] == 0 && sizes[c][a] != centres.size[a])
            mismatch(numbers);
      }

    // These models give all their arrays the same dimensions.
    if (at[0] == Stagger{} && at[1] == Stagger{} && !is_roms)
      {
        const auto depth = find_slicing(flow[0], source).dimensions[2];
        const bool is_nemo =
          (files.find("e2u") || files.find("umask") ||
           (depth && flow[0]->dimensions[*depth].name == "depthu")) &&
          flow[0]->text("standard_name").find("eastward") == std::string::npos;
        if (!are_placed && centres.placed_by.rfind("TLONG", 0) == 0 &&
            !transports)
          at = {{{1, 1}, {1, 1}}};
        else if (is_nemo || transports)
          at = {{{1, 0}, {0, 1}}};
        if (at[0] != Stagger{})
          points = {};
      }

    if (at[0][0] != 0 && at[0][1] == 0 && at[1][0] == 0 && at[1][1] != 0)
      kind = c_grid;
    else if (at[0] == at[1] && (at[0][0] != 0) == (at[0][1] != 0) &&
             !transports)
      kind = at[0][0] != 0 ? b_grid : a_grid;
    else
      reject_two_grids(origin_of(flow[0]),
                       origin_of(flow[1]),
                       "they are not both at the centres, at the corners, or "
                       "on the faces that they cross");
  }

  void
  Staggering::find_centres(const FileSet                     &files,
                           const std::array<FileVariable, 2> &flow,
                           const std::size_t                  record)
  {
    const auto &[u, v]          = points;
    std::optional<Points> found = find_named_centres(files, flow[0], record);
    if (!found && u)
      found = find_centres_of_tracers(files, *u);
    if (!found && u && v)
      {
        const auto offset =
          u->on_sphere == v->on_sphere ? find_offset(*u, *v) : std::nullopt;
        if (!offset || ((*offset)[0] != 0) != ((*offset)[1] != 0))
          reject_two_grids(u->origin,
                           v->origin,
                           u->size == v->size ?
                             "their points are at different places" :
                             "they have " + mention_size(u->size) + " and " +
                               mention_size(v->size) + " points");
        found = *offset == Stagger{} ? *u : centres_between(*u, *v, *offset);
      }
    if (!found)
      found = centres_from_spacings(files);
    if (!found)
      throw InputError(
        origin_of(flow[u ? 1 : 0]) + " needs " +
        (is_roms ? "lon_rho and lat_rho, or x_rho and y_rho, with pm and pn, "
                   "and for its levels h and Cs_w" :
                   "the longitudes and latitudes of at least two rows and "
                   "columns, or their x and y in metres") +
        ": add the grid file. If its axes lack only their units or roles, give "
        "those in " +
        files.source.mention("Attributes") + " or " +
        files.source.mention("Axes") + ".");
    centres = std::move(*found);
    if (std::min(centres.size[0], centres.size[1]) < 2)
      throw InputError(centres.origin +
                       " needs at least two rows and columns.");
  }

  Stagger
  Staggering::stagger_by_names(const FileVariable &component,
                               const unsigned int  c,
                               const DataSource   &source) const
  {
    Stagger result{};
    for (unsigned int a = 0; a < 2; ++a)
      {
        const std::string &name = dimension_along(component, a, source).name;
        const std::string  key  = lower_case(name);
        if (is_roms)
          result[a] = centred_dimension(name).second ? 1 : 0;
        else if (sizes[c][a] != centres.size[a])
          result[a] = sizes[c][a] < centres.size[a] ? 1 : -1;
        else if (key == "i_g" || key == "j_g" || key == "xg" || key == "yg")
          result[a] = -1;
        else if (const FileVariable &table = centres.tables[0])
          {
            const std::string &centred = dimension_along(table, a, source).name;
            const NetcdfVariable *own  = find_coordinates(*component.file,
                                                         *component.variable,
                                                         name),
                                 *other = find_coordinates(*table.file,
                                                           *table.variable,
                                                           centred);
            if (name == centred)
              continue;
            result[a] = a == c ? 1 : 0;
            if (own != nullptr && other != nullptr && !own->values.empty() &&
                other->values.size() > 1)
              {
                const double cells = (own->values[0] - other->values[0]) /
                                     (other->values[1] - other->values[0]);
                result[a] = cells > 0.2 ? 1 : cells < -0.2 ? -1 : 0;
              }
          }
      }
    return result;
  }
} // namespace Mimetic
