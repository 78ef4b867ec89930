#pragma once

#include <mimetic/plugins/registration.h>

/// @file The choices that come with the program.
namespace Mimetic
{
  /// The velocity or the initial state that the keys of Problem give.
  constexpr const char *given_model = "given";

  /// An interior product that the library has kernels for.
  class BuiltInProduct : public Plugin
  {
  public:
    explicit BuiltInProduct(const Product product)
      : product(product)
    {}

    const Product product;
  };

  /// The velocity of formulas or files.
  class GivenVelocity : public VelocityPlugin
  {
  public:
    std::shared_ptr<const Velocity>
    velocity() override
    {
      return problem().velocity;
    }
  };

  /// π of the @p field, or E π of the @p potential if that is present.
  /// Collective.
  Cochain
  reduce_initial_state(const CellComplex &complex,
                       Form               form,
                       const Field       &field,
                       const Field       &potential);

  /// The initial state of formulas or files.
  class GivenInitialState : public InitialStatePlugin
  {
  public:
    Cochain
    initial_state() override;

    /// The potential, if it is present, replaces the field.
    Field field, potential;
  };

  std::vector<Internal::PluginEntry>
  built_in_plugins();
} // namespace Mimetic
