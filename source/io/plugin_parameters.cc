#include "plugin_parameters.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "plugins/built_in.h"

namespace Mimetic
{
  namespace
  {
    /// The key that chooses among the plugins of a kind.
    struct Slot
    {
      std::string
      key() const
      {
        return std::string(section) + '/' + name;
      }

      PluginKind  kind;
      const char *section, *name;
      /// Null for a list, which is empty by default.
      const char *default_plugin;
      const char *documentation;
    };

    /// In the order of PluginKind.
    constexpr std::array<Slot, 6> slots = {
      {{PluginKind::velocity,
        "Problem",
        "Velocity model",
        given_model,
        "Where the velocity comes from; plugins add choices."},
       {PluginKind::initial_state,
        "Problem",
        "Initial model",
        given_model,
        "Where the state at time 0 comes from; plugins add choices."},
       {PluginKind::term,
        "Problem",
        "Terms",
        nullptr,
        "Plugins that add to the right-hand side of the equation."},
       {PluginKind::product,
        "Discretization",
        "Interior product",
        "upwind",
        "How the form meets the velocity; plugins add choices."},
       {PluginKind::diagnostic,
        "Output",
        "Diagnostics",
        nullptr,
        "Plugins that add columns to diagnostics.csv."},
       {PluginKind::reaction,
        "Problem",
        "Reactions",
        nullptr,
        "Plugins that add reactions among the tracers."}}};

    const Slot &
    slot_of(const PluginKind kind)
    {
      return slots.at(static_cast<std::size_t>(kind));
    }

    std::vector<std::string>
    names_of(const std::vector<PluginEntry> &entries)
    {
      std::vector<std::string> names;
      names.reserve(entries.size());
      for (const PluginEntry &entry : entries)
        names.emplace_back(entry.name);
      return names;
    }

    /// A handler would mix up a subsection and a key or table of its name.
    void
    check_name_is_free(const std::vector<KeyEntry> &keys,
                       const Slot                  &slot,
                       const PluginEntry           &plugin)
    {
      for (const KeyEntry &key : keys)
        if (!key.sections.empty() && key.sections[0] == slot.section &&
            name_key(key.sections.size() > 1 ? key.sections[1] : key.name) ==
              name_key(plugin.name))
          throw InputError("Its name is taken by " + in_quotes(key.value.key) +
                           ". Rename it.");
    }

    ChosenPlugin
    make_plugin(const Parameters &parameters, const PluginEntry &entry)
    {
      ChosenPlugin plugin(entry);
      parameters.parse_with([&](dealii::ParameterHandler &prm) {
        prm.enter_subsection(slot_of(entry.kind).section);
        prm.enter_subsection(entry.name);
        in_name_of(
          plugin.name,
          [&] { plugin.as<Plugin>()->parse_parameters(prm); },
          /*is_input=*/true);
      });
      return plugin;
    }

    PluginEntry
    chosen_entry(const Parameters &parameters, const PluginKind kind)
    {
      return registered_plugins(kind).at(
        parameters[slot_of(kind).key()].choice());
    }

    /// The @p given keys serve the default plugin alone.
    ChosenPlugin
    read_one(const Parameters               &parameters,
             const PluginKind                kind,
             const std::vector<std::string> &given = {})
    {
      const Value choice = parameters[slot_of(kind).key()];
      if (!choice.is(given_model))
        for (const std::string &key : given)
          if (!parameters[key].empty())
            choice.reject("This plugin would replace " +
                          parameters[key].mention() +
                          ". Remove one of the two keys.");
      return make_plugin(parameters, chosen_entry(parameters, kind));
    }

    std::vector<ChosenPlugin>
    read_list(const Parameters &parameters, const PluginKind kind)
    {
      const Value                    list    = parameters[slot_of(kind).key()];
      const std::vector<PluginEntry> entries = registered_plugins(kind);
      std::vector<ChosenPlugin>      plugins;
      std::set<std::string>          listed;
      for (const std::string &name : list.names())
        {
          const auto entry =
            std::find_if(entries.begin(),
                         entries.end(),
                         [&](const PluginEntry &other) {
                           return name_key(other.name) == name_key(name);
                         });
          if (entry == entries.end())
            {
              const auto nearest = nearest_name(name, names_of(entries));
              list.reject(
                "No plugin of this kind is named " + in_quotes(name) + ". " +
                (nearest ?
                   "Did you mean " + in_quotes(*nearest) + "?" :
                   "Name its library in " + in_quotes(libraries_key) + "."));
            }
          if (!listed.insert(entry->name).second)
            list.reject(in_quotes(name) + " is listed twice. Remove one.");
          plugins.push_back(make_plugin(parameters, *entry));
        }
      return plugins;
    }
  } // namespace

  void
  declare_choice(dealii::ParameterHandler &prm, const PluginKind kind)
  {
    const Slot                    &slot          = slot_of(kind);
    const std::vector<PluginEntry> entries       = registered_plugins(kind);
    std::string                    documentation = slot.documentation;
    for (const PluginEntry &entry : entries)
      documentation +=
        std::string(" `") + entry.name + "`: " + entry.description;
    const bool is_list = slot.default_plugin == nullptr;
    prm.enter_subsection(slot.section);
    prm.declare_entry(slot.name,
                      is_list ? "" : slot.default_plugin,
                      is_list ? ValueType::names() :
                                ValueType::choice(names_of(entries)),
                      documentation);
    prm.leave_subsection();
  }

  void
  PluginChoice::declare_parameters(dealii::ParameterHandler &prm)
  {
    for (const Slot &slot : slots)
      if (slot.kind != PluginKind::product)
        declare_choice(prm, slot.kind);

    const std::vector<KeyEntry> own_keys = entries_of(prm);
    for (const Slot &slot : slots)
      for (const PluginEntry &entry : registered_plugins(slot.kind))
        in_name_of(
          entry.name,
          [&] {
            // An empty subsection would be printed in JSON as if it were a key.
            if (entry.declare_parameters == &Plugin::declare_parameters)
              return;
            check_name_is_free(own_keys, slot, entry);
            prm.enter_subsection(slot.section);
            prm.enter_subsection(entry.name);
            entry.declare_parameters(prm);
            prm.leave_subsection();
            prm.leave_subsection();
            if (!prm.subsection_path_exists({slot.section}))
              throw InputError(
                "It calls enter_subsection() without leave_subsection().");
          },
          /*is_input=*/true);
  }

  std::optional<Product>
  built_in_product(const Parameters &parameters)
  {
    const ChosenPlugin plugin(chosen_entry(parameters, PluginKind::product));
    if (const auto *built_in = plugin.as<BuiltInProduct>())
      return built_in->product;
    return {};
  }

  PluginChoice
  read_plugins(const Parameters &parameters)
  {
    return {read_one(parameters,
                     PluginKind::velocity,
                     {"Problem/Velocity",
                      "Problem/Stream function",
                      "Problem/Velocity file"}),
            read_one(parameters,
                     PluginKind::initial_state,
                     {"Problem/Initial condition",
                      "Problem/Initial potential",
                      "Problem/Initial file"}),
            read_one(parameters, PluginKind::product),
            read_list(parameters, PluginKind::term),
            read_list(parameters, PluginKind::diagnostic),
            read_list(parameters, PluginKind::reaction)};
  }
} // namespace Mimetic
