#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <tuple>

#include "expression.h"
#include "operations.h"

// Formulas as a graph, rather than through muParser, which shows no tree to
// split into g(t) v(x) and evaluates one point at a time.
namespace Mimetic::Expressions
{
  /// The index of a node. Its arguments have lower ones.
  using Id = unsigned int;

  /// A variable, a constant, or an operation on other nodes.
  struct Node
  {
    const Operation  *operation = nullptr;
    std::array<Id, 3> arguments = {};
    double            value     = 0;
    bool              in_space  = false;
    bool              in_time   = false;

    bool
    is(const std::string_view name) const
    {
      return operation != nullptr && operation->name == name;
    }

    bool
    is_any(const std::initializer_list<std::string_view> names) const
    {
      return std::any_of(names.begin(), names.end(), [this](const auto name) {
        return is(name);
      });
    }
  };

  /// Formulas that share equal parts, and have their constant parts evaluated.
  class Graph
  {
  public:
    static constexpr Id x = 0, y = 1, z = 2, t = 3;

    Graph();

    Id
    constant(double value);

    /// The operation of this @p name on as many arguments as it takes.
    Id
    apply(std::string_view name, Id a, Id b = 0, Id c = 0);

    /// The place that stands for the density beside the tracers.
    static constexpr unsigned int density = ~0U;

    /// The variable for the value of the tracer at this @p place.
    Id
    unknown(unsigned int place);

    /// Those that have been asked for.
    std::map<unsigned int, Id> unknowns;

    Id
    longitude();

    Id
    latitude();

    /// The value of a node that is a constant.
    std::optional<double>
    constant_value(Id id) const;

    /// The nodes that @p roots need, in ascending order, up to @p given ones.
    std::vector<Id>
    needed_by(const std::vector<Id> &roots,
              const std::vector<Id> &given = {}) const;

    /// A copy, since adding nodes moves them.
    Node
    operator[](const Id id) const
    {
      return nodes[id];
    }

  private:
    /// A cheaper node of the same value, if there is one.
    std::optional<Id>
    simplified(const Node &node);

    Id
    insert(const Node &node);

    std::vector<Node> nodes;
    std::map<std::tuple<const Operation *, std::array<Id, 3>, std::uint64_t>,
             Id>
      known;
  };

  /// Adds the components of @p expression to @p graph, or throws an InputError.
  std::vector<Id>
  parse(const Expression &expression, Graph &graph);

  /// Whether a user may give a constant this @p name.
  bool
  is_free_name(std::string_view name);

  /// Whether @p text has a free name that is not called as a function.
  bool
  may_name_constant(const std::string &text);

  /// The nodes of one term g(t) v(x).
  struct TermNodes
  {
    Id              amplitude;
    std::vector<Id> shape;
  };

  /// @p components as a sum with one term for each g; empty if that fails.
  std::vector<TermNodes>
  separate(Graph &graph, const std::vector<Id> &components);
} // namespace Mimetic::Expressions
