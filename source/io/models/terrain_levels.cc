#include <algorithm>
#include <numeric>

#include "model_levels.h"
#include "stretching.h"

namespace Mimetic
{
  namespace
  {
    /// A model may stop the flow out of a column that is shallower, in metres.
    constexpr double drying_depth = 0.5;

    /**
     * A level has the share Δs of the uniform coordinate, and ΔC of the
     * stretched one. With the depth h, the critical depth c and the surface η,
     * it is
     *
     *   (h + η) (c Δs + (h - c) ΔC) / h    thick for ROMS's first transform,
     *   (h + η) (c Δs + h ΔC) / (c + h)    for its second, and
     *   (c + η) Δs + (h - c) ΔC            for CF's `ocean_s_coordinate`.
     */
    class TerrainLevels : public ModelLevels
    {
    public:
      TerrainLevels(ModelStore &store, const Metrics &metrics)
        : ModelLevels(store, metrics)
        , files(store.files)
        , kind(choice.coordinates ? choice.coordinates->text("standard_name") :
                                    "")
        , is_sigma(kind == "ocean_sigma_coordinate")
      {
        follow_terrain = true;
        find_transform();
        std::vector<std::string> missing;
        const FileVariable       found =
          find_first(files, named("depth", "h"), Varies::in_a_plane);
        if (!found)
          missing.push_back(named("depth", "h"));
        if (!find_interfaces())
          missing.emplace_back("Cs_w");
        const std::vector<double> depth_c =
          find_numbers(files, named("depth_c", "hc") + " hc Tcline");
        if (depth_c.empty() && !is_sigma)
          missing.push_back(named("depth_c", "hc"));
        if (!missing.empty())
          refuse_missing(join(missing, " and "));
        critical = is_sigma ? 0 : depth_c[0];
        culprit = floor = store.fixed(found, "m");

        surface = store.timed(
          find_first(files, named("eta", "zeta"), Varies::in_a_plane), "m");
        if (!surface && !formula_term(choice.coordinates, "eta").empty())
          refuse_missing(named("eta", "zeta"), "the file with the sea surface");
        if (surface)
          {
            surface->takes_fill_rule = true;
            wet_mask                 = store.timed(find_first(files,
                                              "wetdry_mask_rho",
                                              Varies::in_a_plane),
                                   "",
                                   {},
                                   true);
          }
        move  = surface && surface->list.records.size() > 1;
        words = "that follow the terrain, from " + found->name + ", " +
                of_interfaces +
                (surface ? ", " + surface->list.first_variable->name :
                           ", under a level surface");
      }

      std::string
      leave_out_land(std::vector<bool> &is_wet) const override
      {
        const std::vector<double> depths   = floor->read(0, store.layout.frame);
        bool                      has_land = false;
        for (std::size_t c = 0; c < depths.size(); ++c)
          if (std::isnan(depths[c]) && is_wet[c])
            for (std::size_t k = c; k < is_wet.size(); k += depths.size())
              {
                is_wet[k] = false;
                has_land  = true;
              }
        return has_land ? floor->list.first_variable->name : "";
      }

      std::vector<Beyond>
      below() const override
      {
        return std::vector(store.layout.frame.size(),
                           reach_floor ? Beyond::nothing : Beyond::more_levels);
      }

    private:
      /// The variable of a formula's @p term, or else the @p usual one.
      std::string
      named(const std::string &term, const std::string &usual) const
      {
        const std::string name = formula_term(choice.coordinates, term);
        return name.empty() ? usual : name;
      }

      void
      find_transform()
      {
        for (const auto &file : files.kinds)
          if (const std::string type = file->global.text("VertCoordType");
              !type.empty() && type != "OLD")
            transform = 2;
        if (const auto own = find_numbers(files, "Vtransform"); !own.empty())
          transform = own[0] == 1 ? 1 : own[0] == 2 ? 2 : -1;
        else if (kind.rfind("ocean_s_coordinate", 0) == 0)
          transform = kind == "ocean_s_coordinate"          ? 0 :
                      kind.find("_g2") != std::string::npos ? 2 :
                                                              1;
        if (transform < 0)
          store.flow[0]->reject("has a Vtransform that is neither 1 nor 2. For "
                                "a run in 2D, choose one " +
                                store.source.mention("Level") + ".");
      }

      /// The coordinate s at the levels, from -1 at the floor to 0.
      std::vector<double>
      centres() const
      {
        std::vector<double> s =
          find_numbers(files, named(is_sigma ? "sigma" : "s", ""));
        if (s.size() != choice.length)
          s = choice.points;
        if (is_sigma && choice.are_downward)
          for (double &value : s)
            value = -value;
        if (std::any_of(s.begin(), s.end(), [](const double value) {
              return !(value >= -1 && value <= 0);
            }))
          s.clear();
        return s;
      }

      /// Sets s and C by the interfaces' own variables, as far as there are
      /// any.
      void
      read_interfaces(std::vector<double> &s, std::vector<double> &curve)
      {
        const std::string term = is_sigma ? "sigma" : "s";
        if (choice.bounds)
          {
            const std::string own = formula_term(choice.bounds, term);
            s                     = choice.interfaces_of(
              find_numbers(files, own.empty() ? choice.bounds->name : own));
            curve = choice.interfaces_of(
              find_numbers(files, formula_term(choice.bounds, "C")));
            of_interfaces = choice.bounds->name;
          }
        for (const auto &file : files.kinds)
          for (const NetcdfVariable &axis : file->variables)
            if (const FileVariable other{file, &axis};
                s.empty() && axis.values.size() > choice.length &&
                !formula_term(other, term).empty())
              {
                s             = find_numbers(files, formula_term(other, term));
                of_interfaces = formula_term(other, is_sigma ? term : "C");
                curve         = find_numbers(files, formula_term(other, "C"));
              }
        if (s.empty())
          s = find_numbers(files, "s_w sc_w");
        if (curve.empty() && !is_sigma)
          {
            curve         = find_numbers(files, "Cs_w");
            of_interfaces = "Cs_w";
          }
        if (is_sigma && choice.are_downward)
          for (double &value : s)
            value = -value;
      }

      /// ROMS's s between @p n levels, for this kind of @p stretch.
      std::vector<double>
      usual_interfaces(const std::size_t n, const int stretch) const
      {
        std::vector<double> s;
        for (std::size_t k = 0; k <= n; ++k)
          {
            const double m = n, x = choice.rise ? k : n - k;
            s.push_back(stretch != 5 ? x / m - 1 :
                                       (m - x) * (x + 1 - m) / (m * (m - 1)) -
                                         0.01 * x * (m - x) / (m - 1));
          }
        return s;
      }

      /// Sets the shares of the levels. Returns whether the files tell them.
      bool
      find_interfaces()
      {
        const std::size_t         n      = choice.length;
        const std::vector<double> middle = centres();
        std::vector<double>       s, curve;
        read_interfaces(s, curve);
        const auto number = [&](const std::string &names) {
          const std::vector<double> values = find_numbers(files, names);
          return values.empty() ? NAN : values[0];
        };
        const double own_kind = number("Vstretching");
        const int    stretch  = transform == 0                 ? 1 :
                                own_kind >= 1 && own_kind <= 9 ? int(own_kind) :
                                transform == 2                 ? 4 :
                                                                 1;

        if (s.empty() && !middle.empty() && curve.size() <= n + 1 &&
            stretch != 5)
          {
            s = LevelChoice::midpoints(middle);
            // Levels that fill the column end at its ends.
            for (const std::size_t k : {std::size_t(0), n})
              if (!s.empty())
                if (const double end = (k == 0) == choice.rise ? -1 : 0;
                    std::abs(s[k] - end) <
                    0.75 * std::abs(s[k] - s[k == 0 ? 1 : n - 1]))
                  s[k] = end;
          }
        if (s.empty())
          s = usual_interfaces(std::max(curve.size(), n + 1) - 1, stretch);

        const double theta_s = number(named("a", "theta_s")),
                     theta_b = number(named("b", "theta_b"));
        if (is_sigma)
          {
            curve = s;
            if (of_interfaces.empty())
              of_interfaces = "the midpoints of " + choice.dimension;
          }
        else if (curve.empty() && std::isfinite(theta_s + theta_b))
          {
            for (const double value : s)
              curve.push_back(stretching(stretch, value, theta_s, theta_b));
            of_interfaces =
              named("a", "theta_s") + ", " + named("b", "theta_b");
          }
        else if (curve.empty() && middle.size() == n && s.size() == n + 1)
          curve = interpolated_curve(middle, s);
        if (curve.size() != s.size() || s.size() < n + 1)
          return false;

        // The files may have only some of the model's levels.
        const auto lies_at = [&](const std::size_t first) {
          for (std::size_t k = 0; k < middle.size(); ++k)
            if (!((s[first + k] - middle[k]) * (s[first + k + 1] - middle[k]) <
                  0))
              return false;
          return !middle.empty();
        };
        while (s.size() > n + 1 && !lies_at(n_skipped))
          if (++n_skipped + n == s.size())
            store.flow[0]->reject(
              "has " + std::to_string(n) +
              " levels that are no neighbors among the " +
              std::to_string(s.size() - 1) + " of " + of_interfaces +
              ". List files with all levels, or choose one " +
              store.source.mention("Level") + ".");
        for (std::vector<double> *values : {&s, &curve})
          {
            values->erase(values->begin(), values->begin() + n_skipped);
            for (double &value : *values)
              value = -value;
          }
        uniform   = choice.differences(s);
        stretched = choice.differences(curve);
        skipped   = {choice.top_of(s), choice.top_of(curve)};
        // Either of the two may be a guess that spans the whole column.
        const auto left_below = [](const std::vector<double> &shares,
                                   const double               over) {
          return 1 - std::accumulate(shares.begin(), shares.end(), over);
        };
        reach_floor = std::max(left_below(uniform, skipped[0]),
                               left_below(stretched, skipped[1])) < 1e-3;
        if (std::max(skipped[0], skipped[1]) > 1e-3)
          above = Beyond::more_levels;
        check_order(uniform, "the s of the interfaces");
        // Packing may leave nothing of C in a thin level, which s still holds
        // open.
        std::vector<double> least = stretched;
        for (double &share : least)
          share += 1e-12;
        check_order(least, of_interfaces);
        return true;
      }

      /// C at the interfaces @p s, from its values at the @p middle of the
      /// levels.
      std::vector<double>
      interpolated_curve(const std::vector<double> &middle,
                         const std::vector<double> &s)
      {
        const std::vector<double> own =
          find_numbers(files, named("C", "Cs_r") + " Cs_rho");
        std::vector<double> curve = LevelChoice::midpoints(own);
        if (own.size() != middle.size() || curve.empty())
          return {};
        for (const std::size_t k : {std::size_t(0), own.size()})
          if (s[k] == -1 || s[k] == 0)
            curve[k] = s[k];
        of_interfaces = "the midpoints of " + named("C", "Cs_r");
        return curve;
      }

      Layers
      read(const double    time,
           const IndexBox &box,
           const WetCells &wet) const override
      {
        const std::vector<unsigned int> columns = store.layout.columns_of(box);
        const std::size_t               n       = box.size();
        const std::vector<double>      &depths  = floor->kept(box);
        const std::vector<double>       heights = surface ?
                                                    surface->at_time(time, box) :
                                                    std::vector<double>(n),
                                  mask          = wet_mask ?
                                                    wet_mask->at_time(time, box) :
                                                    std::vector<double>();
        Layers layers{std::vector<double>(n * uniform.size()),
                      std::vector<double>(n),
                      std::vector<bool>(n)};
        // The thickness is a Δs + b ΔC.
        std::vector<double> a(n), b(n);
        for (std::size_t c = 0; c < n; ++c)
          {
            if (wet.end[columns[c]] == 0)
              continue;
            const double h         = depths[c];
            const bool   is_masked = !mask.empty() && !(mask[c] > 0.5);
            if (std::isnan(heights[c]) && !is_masked &&
                !(mask.empty() && wet.may_dry[columns[c]]) &&
                store.source.fill_values != GapRule::land)
              surface->reject_gap(time,
                                  mention_cell(metrics.centres[columns[c]],
                                               choice));
            const double total  = heights[c] + h > 0 ? heights[c] + h : 0;
            layers.is_drying[c] = is_masked || total < drying_depth;
            a[c] =
              transform == 0 ? (total > 0 ? critical + heights[c] : 0) :
              h <= 0         ? (critical > 0 ? total : 0) :
                       total * critical / (transform == 1 ? h : critical + h);
            b[c]           = total - a[c];
            layers.tops[c] = total - h - a[c] * skipped[0] - b[c] * skipped[1];
          }
        for (std::size_t k = 0; k < uniform.size(); ++k)
          for (std::size_t c = 0; c < n; ++c)
            layers.thicknesses[k * n + c] =
              a[c] * uniform[k] + b[c] * stretched[k];
        return layers;
      }

      const FileSet    &files;
      const std::string kind;
      const bool        is_sigma;
      /// ROMS's `Vtransform`, or 0 for CF's first form.
      int    transform = 1;
      double critical  = 0;
      /// Δs and ΔC of each level, and of all that lie above the run's.
      std::vector<double>   uniform, stretched;
      std::array<double, 2> skipped{};
      bool                  reach_floor = true;
      std::string           of_interfaces;
      ArrayPointer          floor, surface, wet_mask;
    };
  } // namespace

  std::unique_ptr<ModelLevels>
  terrain_levels(ModelStore &store, const Metrics &metrics)
  {
    return std::make_unique<TerrainLevels>(store, metrics);
  }
} // namespace Mimetic
