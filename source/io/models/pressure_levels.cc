#include <algorithm>

#include "io/netcdf/units.h"
#include "model_levels.h"

namespace Mimetic
{
  namespace
  {
    constexpr double standard_gravity = 9.80665;
    /// Levels that end beyond these pressures, in Pa, miss at most a twentieth
    /// of the air at that end. They count as whole.
    constexpr double near_ground = 95000, near_space = 5000;

    /// Each interface has the pressure a + b p, where p is that at the ground.
    class PressureLevels : public ModelLevels
    {
    public:
      PressureLevels(ModelStore    &store,
                     const Metrics &metrics,
                     const bool     are_hybrid)
        : ModelLevels(store, metrics)
        , files(store.files)
      {
        have_pressure  = true;
        follow_terrain = are_hybrid;
        if (!are_hybrid)
          find_fixed();
        else if (!find_by_formula() && !find_by_numbers())
          refuse_missing(choice.dimension == "bottom_top" ?
                           "ZNW and P_TOP" :
                           "their coefficients, such as hyai and hybi",
                         "a file that has them");

        const std::string  name = formula_term(choice.coordinates, "ps");
        const FileVariable found =
          find_first(files,
                     name + " sp ps aps psfc surface_air_pressure",
                     Varies::in_a_plane);
        ground = store.timed(found, "Pa", {}, !are_hybrid);
        if (const FileVariable other =
              find_first(files, "lnsp", Varies::with_xy);
            !ground && other)
          {
            is_logarithm   = true;
            ground         = store.timed(other, "");
            ground->levels = {0};
          }
        if (!ground && are_hybrid)
          refuse_missing("the surface pressure, such as ps, sp or lnsp",
                         "the file that has it");
        if (ground)
          ground->takes_fill_rule =
            store.source.fill_values == GapRule::nearest;
        culprit = ground;
        are_cut = ground && !are_hybrid;
        move    = ground && ground->list.records.size() > 1;

        if (choice.rise)
          for (std::vector<double> *values : {&a, &b})
            std::reverse(values->begin(), values->end());
        std::vector<double> usual;
        for (std::size_t k = 0; k < choice.length; ++k)
          usual.push_back(a[k + 1] - a[k] + 101325 * (b[k + 1] - b[k]));
        check_order(usual, of_interfaces);
        // The lowest of all the levels reaches the ground.
        if (are_cut && !choice.bounds && a.back() > near_ground)
          a.back() = 2e5;
        // A model's own lid is where its pressures stop following the ground.
        const bool has_lid =
          are_hybrid && b[0] == 0 && (b[1] > 0 || a[0] == model_top);
        if (!has_lid && a[0] + 101325 * b[0] > near_space)
          above = Beyond::more_levels;
        words = std::string(are_hybrid ? "of hybrid pressure" : "of pressure") +
                ", from " + of_interfaces +
                (ground ? ", " + ground->list.first_variable->name : "");
      }

      std::vector<Beyond>
      below() const override
      {
        const IndexBox     &frame = store.layout.frame;
        std::vector<Beyond> result(frame.size(), Beyond::nothing);
        if (follow_terrain ? b.back() > 0.9995 : a.back() > near_ground)
          return result;
        const std::vector<double> surface =
          are_cut ? ground->read(0, frame) : std::vector<double>();
        for (std::size_t c = 0; c < result.size(); ++c)
          if (!are_cut ||
              (is_logarithm ? std::exp(surface[c]) : surface[c]) > a.back())
            result[c] = Beyond::more_levels;
        return result;
      }

    private:
      void
      find_fixed()
      {
        if (choice.bounds)
          a = choice.interfaces_of(read_small(choice.bounds, store.source));
        of_interfaces = a.empty() ? "the midpoints of " + choice.dimension :
                                    choice.bounds->name;
        if (a.empty())
          a = LevelChoice::midpoints(choice.points);
        if (a.empty())
          refuse_missing("their bounds", "a second level");
        const double pascals = pascals_of(choice.coordinates).value_or(1);
        for (double &pressure : a)
          pressure = std::max(pressure * pascals, 0.);
        b.resize(a.size());
      }

      /// The values of a variable in Pa, or times P0 if it has no units.
      std::vector<double>
      pressures(const std::string &name, const bool may_be_share) const
      {
        std::vector<double> values = find_numbers(files, name);
        if (values.empty())
          return values;
        std::optional<double> factor = pascals_of(files.find(name));
        if (!factor && may_be_share &&
            *std::max_element(values.begin(), values.end()) <= 1)
          {
            const std::string term = formula_term(choice.coordinates, "p0");
            const std::vector<double> p0 =
              pressures(term.empty() ? "P0" : term, false);
            factor = p0.empty() ? 1e5 : p0[0];
          }
        for (double &value : values)
          value *= factor.value_or(1);
        return values;
      }

      /// Sets #a and #b by the CF `formula_terms` of some @p coordinates.
      void
      read_terms(const FileVariable &coordinates)
      {
        const std::string share = formula_term(coordinates, "a"),
                          sigma = formula_term(coordinates, "sigma");
        a = pressures(share.empty() ? formula_term(coordinates, "ap") : share,
                      !share.empty());
        b =
          find_numbers(files,
                       sigma.empty() ? formula_term(coordinates, "b") : sigma);
        of_interfaces = coordinates->name;
        if (sigma.empty())
          return;
        const std::vector<double> top =
          pressures(formula_term(coordinates, "ptop"), false);
        for (const double value : b)
          a.push_back((1 - value) * (top.empty() ? 0 : top[0]));
      }

      bool
      is_complete() const
      {
        return a.size() == choice.length + 1 && b.size() == a.size();
      }

      bool
      find_by_formula()
      {
        if (!choice.bounds)
          return false;
        read_terms(choice.bounds);
        // The order of two bounds shows in the pressure, since either term may
        // be 0.
        std::vector<double> sums = a;
        for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k)
          sums[k] += 1e5 * b[k];
        const std::vector<double> ordered = choice.interfaces_of(sums);
        if (ordered.empty() || a.size() != b.size())
          return false;
        const std::size_t first = ordered[0] == sums[0] ? 0 : 1;
        for (std::vector<double> *values : {&a, &b})
          {
            std::vector<double> own{(*values)[first]};
            for (std::size_t k = 0; k < choice.length; ++k)
              own.push_back((*values)[2 * k + 1 - first]);
            *values = own;
          }
        return true;
      }

      /// Takes the files' levels from all interfaces, if they have numbers
      /// from 1.
      bool
      take_numbered()
      {
        const std::vector<double> &numbers = choice.points;
        if (a.size() != b.size() || a.size() <= choice.length)
          return false;
        if (is_complete() &&
            (numbers.empty() || (b.back() < b.front()) == choice.rise))
          return true;
        std::array<std::vector<double>, 2> own;
        for (std::size_t k = 0; k < numbers.size(); ++k)
          {
            const double number =
              is_complete() ? choice.length - k : numbers[k];
            if (number != std::round(number) || number < 1 ||
                number >= a.size() ||
                (k > 0 && !is_complete() &&
                 std::abs(number - numbers[k - 1]) != 1))
              return false;
            const bool falls = is_complete() || choice.rise;
            for (const bool is_after : {false, true})
              if (is_after || k == 0)
                {
                  const std::size_t i =
                    std::size_t(number) - (is_after == falls ? 1 : 0);
                  own[0].push_back(a[i]);
                  own[1].push_back(b[i]);
                }
          }
        a = own[0];
        b = own[1];
        return is_complete();
      }

      bool
      find_by_numbers()
      {
        for (const auto &[first, second] :
             std::vector<std::array<std::string, 2>>{{"hyai", "hybi"},
                                                     {"a_half", "b_half"},
                                                     {"ak", "bk"},
                                                     {"pk", "bk"}})
          {
            a             = pressures(first, true);
            b             = find_numbers(files, second);
            of_interfaces = first;
            of_interfaces += ", " + second;
            if (take_numbered())
              return true;
          }
        // A GRIB message has all a, and then all b.
        const std::vector<double> both =
          store.flow[0]->list.first_variable->numbers("GRIB_pv");
        a.assign(both.begin(), both.begin() + both.size() / 2);
        b.assign(both.begin() + both.size() / 2, both.end());
        of_interfaces = "GRIB_pv";
        if (take_numbered())
          return true;

        if (const std::vector<double> top = find_numbers(files, "P_TOP");
            !top.empty())
          {
            model_top     = top[0];
            b             = find_numbers(files, "C3F");
            a             = find_numbers(files, "C4F");
            of_interfaces = "C3F, C4F, P_TOP";
            if (b.empty() || b[0] == 0)
              {
                b = find_numbers(files, "ZNW");
                a.clear();
                of_interfaces = "ZNW, P_TOP";
              }
            b.resize(std::min(b.size(), choice.length + 1));
            a.resize(b.size());
            for (std::size_t k = 0; k < a.size(); ++k)
              a[k] += (1 - b[k]) * top[0];
            return is_complete();
          }

        if (!choice.coordinates)
          return false;
        read_terms(choice.coordinates);
        a             = LevelChoice::midpoints(a);
        b             = LevelChoice::midpoints(b);
        of_interfaces = "the midpoints of " + choice.dimension;
        if (!is_complete())
          return false;
        const std::size_t low  = choice.rise ? 0 : choice.length,
                          high = choice.length - low;
        if (b[low] > 0.95)
          std::tie(a[low], b[low]) = std::pair(0., 1.);
        a[high] = std::max(a[high], 0.);
        b[high] = std::max(b[high], 0.);
        return true;
      }

      Layers
      read(const double    time,
           const IndexBox &box,
           const WetCells &) const override
      {
        const std::size_t   n = box.size();
        std::vector<double> surface =
          ground ? ground->at_time(time, box) : std::vector<double>(n);
        if (is_logarithm)
          for (double &value : surface)
            value = std::exp(value);
        const auto pressure = [&](const std::size_t k, const std::size_t c) {
          // This order keeps a gap in the surface pressure.
          return are_cut ? std::min(surface[c], a[k]) :
                           a[k] + b[k] * surface[c];
        };
        Layers layers{std::vector<double>(n * choice.indices.size()),
                      std::vector<double>(n)};
        for (std::size_t k = 0; k < choice.indices.size(); ++k)
          {
            const std::size_t i = choice.rise ?
                                    choice.length - 1 - choice.indices[k] :
                                    choice.indices[k];
            for (std::size_t c = 0; c < n; ++c)
              layers.thicknesses[k * n + c] =
                (pressure(i + 1, c) - pressure(i, c)) / standard_gravity;
          }
        for (std::size_t c = 0; c < n; ++c)
          layers.tops[c] = pressure(0, c);
        return layers;
      }

      const FileSet &files;
      /// In the files' order at first, and in the end from the top down.
      std::vector<double> a, b;
      std::string         of_interfaces;
      ArrayPointer        ground;
      bool                is_logarithm = false;
      /// The pressure at the model's lid, if the files name it.
      double model_top = -1;
    };
  } // namespace

  std::optional<double>
  pascals_of(const FileVariable &coordinates)
  {
    const std::string units =
      coordinates ? units_of(*coordinates.variable) : "";
    // UDUNITS-2 takes this for a millibarn.
    return units == "mb" ? 100 : conversion_factor(units, "Pa");
  }

  std::unique_ptr<ModelLevels>
  pressure_levels(ModelStore    &store,
                  const Metrics &metrics,
                  const bool     are_hybrid)
  {
    return std::make_unique<PressureLevels>(store, metrics, are_hybrid);
  }
} // namespace Mimetic
