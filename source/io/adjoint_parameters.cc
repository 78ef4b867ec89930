#include "adjoint_parameters.h"

#include <algorithm>

#include "adaptivity_parameters.h"
#include "advection/flow/coefficients.h"
#include "advection/products/boundary_data.h"
#include "advection/products/equation.h"
#include "advection/products/product_traits.h"
#include "base/text.h"
#include "io/expressions/sources.h"
#include "output_parameters.h"
#include "plugin_parameters.h"

namespace Mimetic
{
  namespace
  {
    std::vector<std::string>
    names_of_fields(const Parameters &parameters)
    {
      std::vector<std::string> names = parameters["Tracers/Names"].names();
      names.insert(names.begin(), "density");
      return names;
    }
  } // namespace

  void
  declare_receptor(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Problem");
    prm.declare_entry(
      "Receptor",
      "",
      ValueType::text(),
      "For an adjoint run: a column of regions.csv or stations.csv, such as "
      "`bay` or `bay.oil`. Its value at `End time` is then what the run finds "
      "the sensitivity of, and the initial conditions play no part. Empty: "
      "they are the weights.");
    prm.leave_subsection();
  }

  void
  check_adjoint_keys(const Parameters &parameters)
  {
    const Value direction = parameters["Time/Direction"];
    if (const Value goal = parameters["Time/Solve for"]; !goal.is("evolution"))
      direction.reject("An adjoint takes the steps of an evolution. Clear " +
                       goal.mention() + ".");
    if (const Value form = parameters["Discretization/Form"];
        !form.is("density"))
      direction.reject("Only a density and its tracers have an adjoint, but " +
                       form.mention() + " is another form.");
    if (const auto product = built_in_product(parameters);
        !product || !traits_of(*product).is_stable)
      direction.reject("Only the upwind and the central product have a "
                       "transpose. Choose one as " +
                       parameters["Discretization/Interior product"].mention() +
                       ".");
    if (read_adaptivity(parameters).refinements > 0)
      direction.reject("An adapted mesh follows the field, so its run is not "
                       "linear and has no transpose. Set " +
                       parameters["Mesh/Adaptive refinements"].mention() +
                       " to 0.");

    const std::vector<std::string> names = names_of_fields(parameters);
    if (const Value kind = parameters["Tracers/Kind"];
        names.size() > 1 && kind.is("mixing ratio"))
      direction.reject("Mixing ratios depend on their carrier, so their run is "
                       "not linear and has no transpose. Choose another " +
                       kind.mention() + ".");
    for (const std::string &name : names)
      if (std::count(names.begin(), names.end(), footprint_name(name)) > 0)
        parameters["Tracers/Names"].reject(
          in_quotes(footprint_name(name)) +
          " names a footprint in an adjoint run. Rename that tracer.");
    read_receptor(parameters);
  }

  void
  check_adjoint_problem(const Parameters &parameters,
                        const Domain     &domain,
                        const Problem    &problem)
  {
    const Value direction = parameters["Time/Direction"];
    if (has_feedback(problem))
      direction.reject("Nothing is known of the transpose of a plugin's term, "
                       "or of a velocity that the field drives. Remove it.");

    std::size_t n_formulas = 0;
    for (const auto &section : parameters.named_sections("Tracers"))
      if (const Value &formula = section.values.at("Source"); !formula.empty())
        {
          const TracerSource source = make_tracer_source(
            formula.expression(setting_of(parameters, domain)), 0);
          n_formulas += source.reaction ? 1 : 0;
          if (!source.is_linear)
            formula.reject(
              "An adjoint run needs linear reactions. Write a sum of tracers "
              "times factors that name neither a tracer nor the density, and "
              "of terms without either.");
        }
    if (problem.reactions.size() > n_formulas)
      direction.reject("A plugin's reactions may not be linear. Write them as "
                       "the Source of each tracer.");

    if (const Value step = parameters["Time/Step size"];
        step.is("auto") && !problem.reactions.empty() &&
        (has_diffusion(problem) || problem.releases ||
         for_any_field(problem,
                       [](const Problem &field) { return has_inflow(field); })))
      direction.reject(
        "With reactions beside diffusion, inflow or releases, automatic steps "
        "follow the fields, so they have no transpose. Set " +
        step.mention() + " in both runs.");
  }

  std::optional<Receptor>
  read_receptor(const Parameters &parameters)
  {
    const Value value = parameters["Problem/Receptor"];
    if (value.empty())
      return std::nullopt;
    const OutputParameters         output = read_output(parameters);
    const std::vector<std::string> fields = names_of_fields(parameters);
    std::vector<Receptor>          found;
    std::vector<std::string>       names;
    const auto search = [&](const auto &places, const bool is_station) {
      for (std::size_t place = 0; place < places.size(); ++place)
        {
          const std::string &name = names.emplace_back(places[place].name);
          for (unsigned int field = 0; field < fields.size(); ++field)
            if (value.text == name + '.' + fields[field] ||
                (field == 0 && value.text == name))
              found.push_back({is_station, place, field});
        }
    };
    search(output.regions, false);
    search(output.stations, true);
    if (found.size() > 1)
      value.reject("Several regions or stations have such a column. Rename all "
                   "but one.");
    if (found.empty())
      value.reject(
        "Expected a name from Output/Regions or Output/Stations, alone or with "
        "a full stop and the name of a tracer. " +
        (names.empty() ? "Both lists are empty." :
                         "The first is " + in_quotes(names[0]) + "."));
    return found[0];
  }
} // namespace Mimetic
