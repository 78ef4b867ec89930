#include "plugin_set.h"

#include <utility>

#include "advection/input_checks.h"
#include "forms/layout.h"
#include "io/data_parameters.h"
#include "output/diagnostics_table.h"
#include "plugins/built_in.h"

namespace Mimetic
{
  namespace
  {
    /// The @p cochain that a plugin has returned, if it is a @p k-form.
    Cochain
    checked_result(Cochain            cochain,
                   const CellComplex &complex,
                   const unsigned int k)
    {
      check_layout(complex.space(k), cochain, "Its result");
      return cochain;
    }
  } // namespace

  PluginSet::PluginSet(const Parameters &parameters, ProblemParameters &data)
    : parameters(parameters)
    , data(data)
    , chosen(read_plugins(parameters))
  {
    if (const Value direction = parameters["Time/Direction"];
        direction.is("backward") &&
        (!chosen.velocity.as<GivenVelocity>() || !chosen.terms.empty()))
      direction.reject(
        "The velocities and terms of plugins know only times after 0. Run "
        "forward, with a plugin that gives minus the velocity at -t.");
    std::vector<std::string> taken =
      tracer_columns(parameters["Tracers/Names"].names(), true);
    for (const ChosenPlugin &plugin : chosen.diagnostics)
      in_name_of(plugin.name, [&] {
        for (const std::string &column :
             plugin.as<DiagnosticPlugin>()->columns())
          {
            check_column(column, taken);
            taken.push_back(column);
            columns.push_back(column);
          }
      });
  }

  Cochain
  PluginSet::initial_state(const CellComplex &complex)
  {
    ChosenPlugin &plugin = chosen.initial_state;
    plugin.prepare(complex, data.problem);
    if (auto *given = plugin.as<GivenInitialState>())
      {
        given->field     = data.initial_condition;
        given->potential = data.initial_potential;
        return given->initial_state();
      }
    return in_name_of(plugin.name, [&] {
      return checked_result(plugin.as<InitialStatePlugin>()->initial_state(),
                            complex,
                            form_degree(data.problem.form, complex.dim));
    });
  }

  std::vector<Cochain>
  PluginSet::initial_states(const CellComplex &complex)
  {
    Cochain              state   = initial_state(complex);
    std::vector<Cochain> tracers = data.initial_tracer_states(complex, state);
    in_name_of(chosen.initial_state.name, [&] {
      chosen.initial_state.as<InitialStatePlugin>()->initial_tracers(state,
                                                                     tracers);
    });
    check_states(complex, data.problem, state, tracers);
    // A Cochain is copied where other types would be moved.
    std::vector<Cochain> states(1 + tracers.size());
    for (std::size_t field = 0; field < states.size(); ++field)
      states[field].swap(field == 0 ? state : tracers[field - 1]);
    return states;
  }

  void
  PluginSet::install_reactions(const CellComplex &complex)
  {
    std::vector<Reaction> &all = data.problem.reactions;
    all.resize(all.size() - std::exchange(n_installed_reactions, 0));
    for (ChosenPlugin &plugin : chosen.reactions)
      {
        plugin.prepare(complex, data.problem);
        for (Reaction &reaction : in_name_of(plugin.name, [&] {
               return plugin.as<ReactionPlugin>()->reactions();
             }))
          {
            if (reaction.evaluate)
              reaction.evaluate = [&plugin, own = reaction.evaluate](
                                    const ReactionSample &sample) {
                in_name_of(plugin.name, [&] { own(sample); });
              };
            all.push_back(std::move(reaction));
            ++n_installed_reactions;
          }
      }
  }

  void
  PluginSet::install_velocity()
  {
    Problem   &problem = data.problem;
    const auto adopt   = [this](const auto &ask) {
      const std::string &name = chosen.velocity.name;
      return projected_on_request(parameters,
                                  data.problem,
                                  data.voice,
                                  in_name_of(name, [&] {
                                    return named_velocity(name, ask());
                                  }));
    };
    if (auto *given = chosen.velocity.as<GivenVelocity>())
      problem.velocity = given->velocity();
    else if (auto *plugin = chosen.velocity.as<VelocityPlugin>())
      problem.velocity = adopt([&] { return plugin->velocity(); });
    else
      {
        problem.velocity          = nullptr;
        problem.velocity_of_state = [this, adopt](const CellComplex &,
                                                  const Cochain &state,
                                                  const double   time) {
          return adopt([&] {
            return chosen.velocity.as<CoupledVelocityPlugin>()->velocity(state,
                                                                         time);
          });
        };
      }
  }

  void
  PluginSet::install(const CellComplex &complex, Scheme &scheme)
  {
    Problem &problem = data.problem;
    // The velocity comes first, so that the others can ask for it.
    chosen.velocity.prepare(complex, problem);
    install_velocity();

    install_reactions(complex);

    problem.terms.clear();
    for (ChosenPlugin &plugin : chosen.terms)
      {
        plugin.prepare(complex, problem);
        problem.closed = false;
        problem.terms.emplace_back(
          [&plugin, k = form_degree(problem.form, complex.dim)](
            const CellComplex &mesh, const Cochain &state, const double time) {
            return in_name_of(plugin.name, [&] {
              return checked_result(plugin.as<TermPlugin>()->rate(state, time),
                                    mesh,
                                    k);
            });
          });
      }

    chosen.product.prepare(complex, problem);
    if (auto *plugin = chosen.product.as<ProductPlugin>())
      scheme.own_product =
        [plugin,
         name = chosen.product.name](const CellComplex &mesh,
                                     const unsigned int k,
                                     const Cochain     &fluxes) -> CochainMap {
        return [&mesh, name, k, map = in_name_of(name, [&] {
                                  return plugin->interior_product(k, fluxes);
                                })](const Cochain &form) {
          return in_name_of(name, [&] {
            return checked_result(map(form), mesh, k - 1);
          });
        };
      };

    for (ChosenPlugin &plugin : chosen.diagnostics)
      plugin.prepare(complex, problem);
  }

  std::vector<double>
  PluginSet::measure(const Transport &transport, const double time) const
  {
    std::vector<double> all;
    for (const ChosenPlugin &plugin : chosen.diagnostics)
      in_name_of(plugin.name, [&] {
        auto &diagnostic           = *plugin.as<DiagnosticPlugin>();
        diagnostic.present_tracers = &transport.tracers();
        const std::vector<double> values =
          diagnostic.values(transport.state(), time);
        if (const std::size_t n = diagnostic.columns().size();
            values.size() != n)
          throw InputError("It has " + std::to_string(n) +
                           " columns, and returned " +
                           std::to_string(values.size()) + " values.");
        all.insert(all.end(), values.begin(), values.end());
      });
    return all;
  }
} // namespace Mimetic
