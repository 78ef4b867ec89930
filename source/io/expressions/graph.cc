#include "graph.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace Mimetic::Expressions
{
  Graph::Graph()
    : nodes(t + 1)
  {
    nodes[x].in_space = nodes[y].in_space = nodes[z].in_space = true;
    nodes[t].in_time                                          = true;
  }

  Id
  Graph::constant(const double value)
  {
    Node node;
    node.value = value;
    return insert(node);
  }

  Id
  Graph::apply(const std::string_view name, const Id a, const Id b, const Id c)
  {
    Node node;
    node.operation       = find_operation(name);
    const unsigned int n = node.operation->n_arguments;
    // Arguments that are not used repeat the first, so all are valid.
    node.arguments = {a, n > 1 ? b : a, n > 2 ? c : a};
    if (node.is("+") || node.is("*"))
      node.arguments = {std::min(a, b), std::max(a, b), std::min(a, b)};
    for (const Id argument : node.arguments)
      {
        node.in_space |= nodes[argument].in_space;
        node.in_time |= nodes[argument].in_time;
      }
    const std::optional<Id> cheaper = simplified(node);
    return cheaper ? *cheaper : insert(node);
  }

  std::optional<Id>
  Graph::simplified(const Node &node)
  {
    const auto [a, b, c] = node.arguments;
    if (!node.in_space && !node.in_time)
      {
        double value = 0;
        node.operation->apply(
          &nodes[a].value, &nodes[b].value, &nodes[c].value, &value, 1);
        return constant(value);
      }

    const std::optional<double> left  = constant_value(a);
    const std::optional<double> right = constant_value(b);
    if ((node.is("+") && left == 0.) || (node.is("*") && left == 1.))
      return b;
    if (((node.is("+") || node.is("-")) && right == 0.) ||
        ((node.is("*") || node.is("/") || node.is("pow")) && right == 1.))
      return a;
    if (node.is("if") && left && !std::isnan(*left))
      return *left != 0 ? b : c;
    if (node.is("pow") && right && *right >= 2 && *right <= 16 &&
        *right == std::floor(*right))
      {
        const Id half   = apply("pow", a, constant(std::floor(*right / 2)));
        const Id square = apply("*", half, half);
        return std::fmod(*right, 2) == 0 ? square : apply("*", square, a);
      }
    return {};
  }

  Id
  Graph::insert(const Node &node)
  {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &node.value, sizeof(bits));
    const auto [entry, is_new] =
      known.try_emplace({node.operation, node.arguments, bits}, nodes.size());
    if (is_new)
      nodes.push_back(node);
    return entry->second;
  }

  Id
  Graph::unknown(const unsigned int place)
  {
    const auto [entry, is_new] = unknowns.try_emplace(place, nodes.size());
    if (is_new)
      nodes.push_back({nullptr, {}, 0, true, true});
    return entry->second;
  }

  Id
  Graph::longitude()
  {
    return apply("atan2", y, x);
  }

  Id
  Graph::latitude()
  {
    // Unlike asin(z / r), this keeps its accuracy near the poles.
    const Id squared = apply("+", apply("*", x, x), apply("*", y, y));
    return apply("atan2", z, apply("sqrt", squared));
  }

  std::optional<double>
  Graph::constant_value(const Id id) const
  {
    if (nodes[id].in_space || nodes[id].in_time)
      return {};
    return nodes[id].value;
  }

  std::vector<Id>
  Graph::needed_by(const std::vector<Id> &roots,
                   const std::vector<Id> &given) const
  {
    std::vector<bool> is_needed(nodes.size()), is_given(nodes.size());
    for (const Id id : given)
      is_given[id] = true;
    for (const Id root : roots)
      is_needed[root] = true;
    std::vector<Id> needed;
    for (Id id = nodes.size(); id-- > 0;)
      if (is_needed[id])
        {
          needed.push_back(id);
          if (nodes[id].operation != nullptr && !is_given[id])
            for (const Id argument : nodes[id].arguments)
              is_needed[argument] = true;
        }
    return {needed.rbegin(), needed.rend()};
  }
} // namespace Mimetic::Expressions
