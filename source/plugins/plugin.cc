#include <mimetic/plugins/plugin.h>

#include "base/collective.h"

namespace Mimetic
{
  const CellComplex &
  Plugin::complex() const
  {
    if (present_complex == nullptr)
      throw InputError("It asks for the run before there is a mesh. Do that in "
                       "setup_system() or later.");
    return *present_complex;
  }

  const Problem &
  Plugin::problem() const
  {
    complex();
    return *present_problem;
  }

  unsigned int
  Plugin::tracer_index(const std::string &name) const
  {
    for (unsigned int i = 0; i < problem().tracers.size(); ++i)
      if (problem().tracers[i].name == name)
        return i;
    throw everywhere(InputError("It needs a tracer \"" + name +
                                "\". List it in Tracers/Names."));
  }

  void
  Plugin::check_dimensions(const unsigned int dim,
                           const unsigned int spacedim) const
  {
    const auto in_words = [](const unsigned int cells,
                             const unsigned int space) {
      return "dimension " + std::to_string(cells) +
             (cells < space ? " on a surface" : "");
    };
    if (complex().dim != dim || complex().spacedim != spacedim)
      throw everywhere(InputError(
        "It needs a mesh of " + in_words(dim, spacedim) +
        ", and this one has " + in_words(complex().dim, complex().spacedim) +
        ". Change the section Mesh."));
  }

  Cochain
  Plugin::velocity_fluxes(const Cochain &state, const double time) const
  {
    const CellComplex &mesh     = complex();
    const auto         velocity = problem().velocity_of_state ?
                                    problem().velocity_of_state(mesh, state, time) :
                                    problem().velocity;
    Cochain            fluxes   = volume_fluxes(mesh, *velocity, time);
    if (time > problem().reverse_at.value_or(time) ||
        problem().reverse_at == 0.)
      fluxes *= -1;
    return fluxes;
  }
} // namespace Mimetic
