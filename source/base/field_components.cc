#include "field_components.h"

namespace Mimetic
{
  std::string
  field_name(const Form form)
  {
    return form == Form::scalar      ? "scalar" :
           form == Form::circulation ? "circulation" :
           form == Form::flux        ? "flux" :
                                       "density";
  }

  std::vector<std::string>
  component_names(const Form form, const unsigned int dim, const Globe &globe)
  {
    if (n_field_components(form, 3) == 1)
      return {field_name(form)};
    const std::array<const char *, 3> plain{"_x", "_y", "_z"},
      local{"_east", "_north", "_up"};
    std::vector<std::string> names(dim, field_name(form));
    for (unsigned int c = 0; c < dim; ++c)
      names[c] += (globe.on_sphere ? local : plain)[c];
    return names;
  }

  void
  to_local_components(const Position &point, const Globe &globe, double *vector)
  {
    if (!globe.on_sphere)
      return;
    const LocalPoint local(point, globe);
    const Position   cartesian{vector[0], vector[1], vector[2]};
    for (unsigned int c = 0; c < 3; ++c)
      vector[c] = dot(local.directions[c], cartesian);
  }
} // namespace Mimetic
