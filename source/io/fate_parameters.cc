#include "fate_parameters.h"

#include "model_parameters.h"

namespace Mimetic
{
  namespace
  {
    const std::string settling_key     = "Settling velocity",
                      deposition_table = "Deposition",
                      flux_table       = "Flux by boundary";

    struct FateKey
    {
      /// The number of its field, where 0 is that of Problem.
      unsigned int field;
      /// The key or the table, and the boundary in that.
      std::string topic, boundary;
      Value       value;
    };

    std::vector<FateKey>
    list_fate_keys(const Parameters &parameters)
    {
      std::vector<std::string> owners{"Problem/"};
      for (const std::string &name : parameters["Tracers/Names"].names())
        owners.push_back("Tracers/" + name + '/');
      std::vector<FateKey> keys;
      for (unsigned int field = 0; field < owners.size(); ++field)
        {
          if (const Value value = parameters[owners[field] + settling_key];
              !value.empty())
            keys.push_back({field, settling_key, "", value});
          for (const std::string &table : {deposition_table, flux_table})
            for (const auto &[name, value] :
                 parameters.table(owners[field] + table))
              keys.push_back({field, table, name, value});
        }
      for (FateKey &key : keys)
        key.value.tracers = nullptr;
      return keys;
    }

    void
    check_fate_key(const FateKey    &key,
                   const Parameters &parameters,
                   const Domain     &domain,
                   const Problem    &problem)
    {
      if (problem.form != Form::density)
        key.value.reject(
          "It moves mass, so it needs Discretization/Form = density.");
      if (!problem.tracers.empty() &&
          problem.tracer_kind == TracerKind::mixing_ratio)
        key.value.reject(
          "A mixing ratio cannot part from its carrier. Set Tracers/Kind to "
          "density or scalar.");
      if (key.topic != settling_key)
        return;
      if (domain.dim != 3 &&
          (uses_model_grid(parameters) || domain.globe.on_sphere ||
           domain.spacedim > domain.dim))
        key.value.reject(
          "This run has one level, so nothing can settle. Use all levels, or "
          "let a tracer decay by its Source.");
      if (problem.reverse_at)
        key.value.reject(
          "What has settled cannot be taken back up, so the run has to go "
          "forward. Remove this key, or the reversal in Time.");
    }
  } // namespace

  void
  declare_fate(dealii::ParameterHandler       &prm,
               const std::vector<std::string> &boundaries)
  {
    prm.declare_entry(settling_key,
                      "",
                      ValueType::expression(),
                      "The speed at which this "
                      "field sinks, or rises if it is negative. On a flat "
                      "mesh, down is against the last coordinate. What reaches "
                      "the bottom is deposited. Empty: zero.");
    for (const auto &[table, meaning] :
         {std::pair(deposition_table,
                    "Its value is a speed. That times this field at the "
                    "boundary is deposited."),
          std::pair(flux_table,
                    "Its value is the amount of this field that enters there "
                    "for each area and second.")})
      for (const std::string &boundary : boundaries)
        {
          prm.enter_subsection(table);
          prm.declare_entry(boundary,
                            "",
                            ValueType::expression(),
                            "Each key is a boundary, "
                            "such as `coast`, `bottom` or `top`. " +
                              std::string(meaning));
          prm.leave_subsection();
        }
  }

  std::vector<Value>
  fate_keys(const Parameters &parameters)
  {
    std::vector<Value> values;
    for (FateKey &key : list_fate_keys(parameters))
      values.push_back(std::move(key.value));
    return values;
  }

  void
  read_fates(const Parameters &parameters,
             const Domain     &domain,
             Problem          &problem)
  {
    for (const FateKey &key : list_fate_keys(parameters))
      {
        check_fate_key(key, parameters, domain, problem);
        Fate &fate =
          key.field == 0 ? problem.fate : problem.tracers[key.field - 1].fate;
        const Field field = key.value.field(1, setting_of(parameters, domain));
        if (key.topic == settling_key)
          {
            fate.settling = field;
            if (domain.globe.is_layer)
              problem.vertical =
                make_field({"0; 0; 1", "", {}, setting_of(parameters, domain)},
                           3);
            continue;
          }
        for (const unsigned int id :
             boundary_ids_of(key.boundary, key.value, domain))
          if (!(key.topic == flux_table ? fate.flux_by_boundary :
                                          fate.deposition)
                 .emplace(id, field)
                 .second)
            key.value.reject("Another key of this subsection names the same "
                             "boundary. Remove one.");
      }
  }
} // namespace Mimetic
