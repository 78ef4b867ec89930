#include <algorithm>
#include <numeric>

#include "io/netcdf/units.h"
#include "io/netcdf/vector_meaning.h"
#include "model_levels.h"

namespace Mimetic
{
  namespace
  {
    /// Levels that reach this depth, in metres, are taken for all of a model's.
    constexpr double abyss = 5000;

    class DepthLevels : public ModelLevels
    {
    public:
      DepthLevels(ModelStore &store, const Metrics &metrics)
        : ModelLevels(store, metrics)
      {
        const FileSet &files = store.files;
        find_nominal();
        for (const FileVariable &found : find_all(
               files, "volcello thkcello e3t e3t_0 dzt h", Varies::in_space))
          if (ArrayPointer &array =
                store.is_timed(found) && found->short_name() != "e3t_0" ?
                  moving :
                  resting;
              !array)
            array = &array == &moving ? store.timed(found, units_for(found)) :
                                        store.fixed(found, units_for(found));
        if (!resting && !nominal.empty())
          shares =
            store.fixed(find_first(files, "hFacC", Varies::in_space), "");
        // A formula that is not known would move the nominal levels.
        if (!moving && !resting &&
            (nominal.empty() ||
             (choice.coordinates &&
              !choice.coordinates->text("formula_terms").empty())))
          refuse_missing(
            "their depths in metres, or a thickness such as e3t or thkcello");
        if (!moving && !resting)
          check_order(nominal, of_nominal);

        const bool is_sea =
          is_wind(*store.flow[0]->list.first_variable) != true && top <= 0;
        if (is_sea && ((!resting && !shares) || choice.dim == 3))
          depths_of_sea = store.fixed(
            find_first(
              files,
              "deptho depth_ocean ht Depth h sea_floor_depth_below_geoid",
              Varies::in_a_plane),
            "m");
        if (!resting && !shares)
          floor = depths_of_sea;
        // Air has no natural top, but a model of it may have a lid.
        if (!nominal.empty())
          above = is_over_ground()         ? Beyond::unknown :
                  top < -0.01 * nominal[0] ? Beyond::more_levels :
                                             Beyond::nothing;
        // Without these, the levels may be only the top of the sea.
        if (is_sea && !moving && choice.dim == 3 && top == 0 &&
            (resting || shares || floor || !are_guessed))
          surface = store.timed(
            find_first(files,
                       "ssh zos sossheig zeta eta_t sea_level Eta ETAN surf_el",
                       Varies::in_a_plane),
            "m",
            {},
            true);
        find_faces();
        culprit = moving ? moving : resting ? resting : shares;
        move    = (moving && moving->list.records.size() > 1) ||
               (surface && surface->list.records.size() > 1);

        std::vector<std::string> names;
        if (!moving && !resting)
          names.push_back(of_nominal);
        for (const ArrayPointer &array :
             {culprit, moving ? nullptr : floor, surface, faces[0], faces[1]})
          if (array)
            names.push_back(array->list.first_variable->name);
        words = std::string(move ? "that move" : "of fixed depth") + ", from " +
                join(names, ", ");
      }

      std::string
      leave_out_land(std::vector<bool> &is_wet) const override
      {
        const IndexBox   &frame = store.layout.frame;
        std::vector<bool> is_dry;
        if (culprit)
          is_dry = culprit->lasting_gaps(frame, true, true, is_wet);
        else if (floor)
          {
            const std::vector<double> depths = floor->read(0, frame);
            double                    upper  = -top;
            for (const double thickness : nominal)
              {
                for (const double depth : depths)
                  is_dry.push_back(!(depth > upper + 0.01 * thickness));
                upper += thickness;
              }
          }
        bool has_land = false;
        for (std::size_t c = 0; c < is_dry.size(); ++c)
          if (is_dry[c] && is_wet[c])
            {
              is_wet[c] = false;
              has_land  = true;
            }
        return has_land ?
                 (culprit ? culprit : floor)->list.first_variable->name :
                 "";
      }

      std::vector<Beyond>
      below() const override
      {
        const IndexBox     &frame = store.layout.frame;
        std::vector<Beyond> result(frame.size(), Beyond::unknown);
        const auto judge = [&](const ModelArray &array, const double last) {
          const std::vector<double> values = array.read(0, frame);
          for (std::size_t c = 0; c < result.size(); ++c)
            result[c] =
              values[c] > last ? Beyond::more_levels : Beyond::nothing;
        };
        // The count of levels says nothing if the first ones are missing.
        if (const FileVariable count = find_first(store.files,
                                                  "bottom_level mbathy kmt",
                                                  Varies::in_a_plane);
            count && above == Beyond::nothing)
          judge(*store.fixed(count, ""), double(choice.length));
        else if (nominal.empty())
          return result;
        else if (is_over_ground())
          result.assign(result.size(),
                        lowest() > 0.01 * nominal.back() ? Beyond::more_levels :
                                                           Beyond::nothing);
        // A model has no level whose middle would be in the ground.
        else if (depths_of_sea)
          judge(*depths_of_sea, nominal.back() / 2 - lowest());
        else if (lowest() <= -abyss)
          result.assign(result.size(), Beyond::nothing);
        return result;
      }

      std::vector<double>
      face_thicknesses(const double       time,
                       const IndexBox    &box,
                       const unsigned int d,
                       const Layers      &cells) const override
      {
        if (!faces[d] || moving)
          return faces[d] ? faces[d]->at_time(time, box) :
                            std::vector<double>();
        std::vector<double> result = faces[d]->kept(box);
        const std::size_t   n = box.size(), stride = d == 0 ? 1 : box.count[0];
        for (std::size_t k = 0; k < choice.indices.size(); ++k)
          for (std::size_t c = stride; c < n; ++c)
            {
              double &value = result[k * n + c];
              if (shares)
                value *= nominal[k];
              if (surface && cells.thicknesses[k * n + c] > 0)
                value *= (cells.stretches[c] + cells.stretches[c - stride]) / 2;
            }
        return result;
      }

    private:
      static std::string
      units_for(const FileVariable &found)
      {
        return lower_case(found->short_name()) == "volcello" ? "m3" : "m";
      }

      /// The height of the last interface.
      double
      lowest() const
      {
        return top - std::accumulate(nominal.begin(), nominal.end(), 0.);
      }

      bool
      is_over_ground() const
      {
        return top > 0 && lowest() > -nominal.back();
      }

      /// Sets the #nominal thicknesses, if the files tell them.
      void
      find_nominal()
      {
        const FileSet      &files       = store.files;
        const FileVariable &coordinates = choice.coordinates;
        const std::string   units =
          coordinates ? units_of(*coordinates.variable) : "";
        const std::string           name = name_key(choice.dimension);
        const std::optional<double> metres =
          !coordinates ? std::nullopt :
          units.empty() &&
              (name == "z" || name == "height" || name.rfind("depth", 0) == 0) ?
                         1 :
                         conversion_factor(units, "m");
        // The depths of the interfaces, in the files' order and units.
        std::vector<double> interfaces;
        if (metres)
          {
            const FileVariable edges{coordinates.file,
                                     coordinates.file->find(
                                       coordinates->text("edges"))};
            if (const FileVariable &own = choice.bounds ? choice.bounds : edges)
              {
                interfaces = read_small(own, store.source);
                if (choice.bounds)
                  interfaces = choice.interfaces_of(interfaces);
                of_nominal = own->name;
                // Some files have them in other units than the levels.
                for (double &depth : interfaces)
                  depth *= conversion_factor(units_of(*own.variable), units)
                             .value_or(1);
              }
            if (interfaces.size() != choice.length + 1)
              interfaces = interfaces_on_an_axis();
            if (are_guessed = interfaces.empty(); are_guessed)
              interfaces = interfaces_of_centres();
            for (double &depth : interfaces)
              depth *= choice.are_downward ? *metres : -*metres;
          }
        if (!interfaces.empty())
          {
            if (choice.length == 1 && interfaces[1] < interfaces[0])
              std::swap(interfaces[0], interfaces[1]);
            nominal = choice.differences(interfaces);
            top     = 0 - choice.top_of(interfaces);
          }

        if (const ArrayPointer own =
              store.fixed(find_first(files,
                                     "e3t_1d e3t_0 e3t dz drF thkcello",
                                     Varies::with_z),
                          "m"))
          {
            nominal = own->read(0, {{}, {1, 1}});
            nominal.resize(choice.indices.size(), nominal[0]);
            of_nominal  = own->list.first_variable->name;
            are_guessed = false;
          }
      }

      /// Those of another axis that has one more point, on both sides of each.
      std::vector<double>
      interfaces_on_an_axis()
      {
        const std::vector<double> &points = choice.points;
        for (const NetcdfVariable &axis : choice.coordinates.file->variables)
          if (axis.values.size() == points.size() + 1 &&
              axis.dimensions.size() == 1 &&
              axis.dimensions[0].name == axis.short_name() &&
              units_of(axis) == units_of(*choice.coordinates.variable))
            {
              std::size_t k = 0;
              while (k < points.size() && (axis.values[k] - points[k]) *
                                              (axis.values[k + 1] - points[k]) <
                                            0)
                ++k;
              if (k == points.size())
                {
                  of_nominal = axis.name;
                  return axis.values;
                }
            }
        return {};
      }

      std::vector<double>
      interfaces_of_centres()
      {
        const std::vector<double> &points     = choice.points;
        std::vector<double>        interfaces = LevelChoice::midpoints(points);
        of_nominal = "the midpoints of " + choice.dimension;
        if (interfaces.empty())
          return {};
        // The level next to the surface reaches it.
        const bool is_last  = std::abs(points.back()) < std::abs(points[0]);
        const std::size_t k = is_last ? points.size() - 1 : 0;
        if (points[0] * points.back() >= 0 &&
            std::abs(points[k]) <=
              1.01 * std::abs(points[is_last ? k - 1 : 1] - points[k]))
          interfaces[is_last ? k + 1 : 0] = 0;
        return interfaces;
      }

      void
      find_faces()
      {
        const Staggering &staggering = store.layout.staggering;
        if (staggering.kind != Staggering::c_grid ||
            !(moving || resting || shares))
          return;
        for (unsigned int d = 0; d < 2; ++d)
          for (const FileVariable &found :
               find_all(store.files,
                        shares && !moving ? (d == 0 ? "hFacW" : "hFacS") :
                        d == 0            ? "e3u e3u_0" :
                                            "e3v e3v_0",
                        Varies::in_space))
            if (!faces[d] && moving && store.is_timed(found) &&
                found->short_name().size() == 3)
              faces[d] = store.timed(found, "m", staggering.at[d]);
            else if (!faces[d] && !moving)
              faces[d] =
                store.fixed(found, shares ? "" : "m", staggering.at[d]);
      }

      /// Turns the @p values of an @p array on some @p columns into
      /// thicknesses.
      void
      divide_volumes(const ModelArray                &array,
                     const std::vector<unsigned int> &columns,
                     std::vector<double>             &values) const
      {
        if (units_for(array.found()) == "m3")
          for (std::size_t c = 0; c < values.size();)
            for (const unsigned int column : columns)
              values[c++] /= metrics.areas[column];
      }

      /// The thicknesses under a level surface. Empty if they are not known.
      std::vector<double>
      at_rest(const IndexBox                  &box,
              const std::vector<unsigned int> &columns,
              const WetCells                  &wet) const
      {
        const std::size_t   n = box.size();
        std::vector<double> values;
        if (resting)
          {
            values = move ? resting->kept(box) : resting->read(0, box);
            divide_volumes(*resting, columns, values);
            return values;
          }
        if (nominal.empty() || (moving && !shares && !floor))
          return values;
        double upper = -top;
        for (std::size_t k = 0; k < nominal.size(); upper += nominal[k++])
          {
            values.resize((k + 1) * n, nominal[k]);
            for (std::size_t c = 0; c < n && (shares || floor); ++c)
              if (double &value = values[k * n + c]; shares)
                value *= shares->kept(box)[k * n + c];
              else if (k + 1 == wet.end[columns[c]])
                value =
                  std::clamp(floor->kept(box)[c] - upper, 0.01 * value, value);
          }
        return values;
      }

      Layers
      read(const double    time,
           const IndexBox &box,
           const WetCells &wet) const override
      {
        const std::vector<unsigned int> columns = store.layout.columns_of(box);
        const std::size_t n = box.size(), nz = choice.indices.size();
        const auto        sums = [&](const std::vector<double> &values) {
          std::vector<double> result(n);
          for (std::size_t k = 0; k < nz; ++k)
            for (std::size_t c = 0; c < n; ++c)
              if (wet.has(columns[c], k))
                result[c] += values[k * n + c];
          return result;
        };
        Layers layers{at_rest(box, columns, wet), std::vector<double>(n, top)};
        // Under an ice shelf the water begins further down.
        for (std::size_t c = 0; c < n && !nominal.empty(); ++c)
          layers.tops[c] -=
            std::accumulate(nominal.begin(),
                            nominal.begin() + wet.first[columns[c]],
                            0.);

        if (moving)
          {
            std::vector<double> own = moving->at_time(time, box);
            divide_volumes(*moving, columns, own);
            if (!layers.thicknesses.empty())
              {
                const std::vector<double> now    = sums(own),
                                          before = sums(layers.thicknesses);
                for (std::size_t c = 0; c < n; ++c)
                  if (std::isfinite(now[c] - before[c]))
                    layers.tops[c] += now[c] - before[c];
              }
            layers.thicknesses = std::move(own);
          }
        else if (surface)
          {
            // All levels stretch alike, as NEMO's and MOM's z* do.
            const std::vector<double> heights = surface->at_time(time, box),
                                      depths  = sums(layers.thicknesses);
            std::vector<bool>    lacks_surface;
            std::vector<double> &stretches = layers.stretches;
            stretches.assign(n, 1);
            for (std::size_t c = 0; c < n; ++c)
              if (depths[c] > 0 && !std::isnan(heights[c]))
                {
                  const double depth =
                    floor ? std::max(depths[c], floor->kept(box)[c]) :
                            depths[c];
                  stretches[c] = std::max(1 + heights[c] / depth, 0.);
                  layers.tops[c] += std::max(heights[c], -depth);
                }
              else if (depths[c] > 0 &&
                       store.source.fill_values == GapRule::automatic)
                {
                  if (lacks_surface.empty())
                    lacks_surface = surface->lasting_gaps(box, false, false);
                  if (!lacks_surface[c])
                    surface->reject_gap(
                      time, mention_cell(metrics.centres[columns[c]], choice));
                }
            for (std::size_t k = 0; k < nz; ++k)
              for (std::size_t c = 0; c < n; ++c)
                layers.thicknesses[k * n + c] *= stretches[c];
          }
        return layers;
      }

      /// The thickness of each level where it is whole, and its source.
      std::vector<double> nominal;
      std::string         of_nominal;
      bool                are_guessed = false;
      /// The height of the first interface.
      double top = 0;
      /// Thicknesses or volumes, and MITgcm's wet shares of the nominal ones.
      ArrayPointer moving, resting, shares;
      /// The depth of the sea floor, the same if it cuts the last cell, and the
      /// height of the surface.
      ArrayPointer                depths_of_sea, floor, surface;
      std::array<ArrayPointer, 2> faces;
    };
  } // namespace

  std::unique_ptr<ModelLevels>
  depth_levels(ModelStore &store, const Metrics &metrics)
  {
    return std::make_unique<DepthLevels>(store, metrics);
  }
} // namespace Mimetic
