#include "built_in.h"

#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/reduction.h>

namespace Mimetic
{
  namespace
  {
    template <Product which>
    struct NamedProduct : BuiltInProduct
    {
      static constexpr PluginKind kind = PluginKind::product;

      NamedProduct()
        : BuiltInProduct(which)
      {}
    };

    template <typename Class>
    Internal::PluginEntry
    entry_of(const char *name, const char *description)
    {
      return {Class::kind,
              name,
              description,
              &Class::declare_parameters,
              &Internal::make_plugin<Class>,
              MIMETIC_BUILD_MARK};
    }
  } // namespace

  Cochain
  reduce_initial_state(const CellComplex &complex,
                       const Form         form,
                       const Field       &field,
                       const Field       &potential)
  {
    if (!potential)
      return reduce(complex, form, field);
    return exterior_derivative(complex,
                               form_degree(form, complex.dim) - 1,
                               reduce(complex,
                                      potential_form(form, complex.dim),
                                      potential));
  }

  Cochain
  GivenInitialState::initial_state()
  {
    return reduce_initial_state(complex(), problem().form, field, potential);
  }

  std::vector<Internal::PluginEntry>
  built_in_plugins()
  {
    return {
      entry_of<GivenVelocity>(
        given_model,
        "That of `Velocity`, `Stream function` or `Velocity file`."),
      entry_of<GivenInitialState>(
        given_model,
        "That of `Initial condition`, `Initial potential` or `Initial file`."),
      entry_of<NamedProduct<Product::galerkin>>(
        "galerkin",
        "The published one. It can grow on curved meshes and in varying "
        "flows."),
      entry_of<NamedProduct<Product::central>>("central",
                                               "Stable and reversible."),
      entry_of<NamedProduct<Product::upwind>>("upwind",
                                              "Stable and dissipative.")};
  }
} // namespace Mimetic
