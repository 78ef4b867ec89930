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

  /// π of a formula or a file, or E π of a potential.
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
