#pragma once

#include "forms/row_field.h"
#include "graph.h"

// From the nodes of a graph to what evaluates them. Errors name the expression.
namespace Mimetic
{
  using Expressions::Graph;
  using Expressions::Id;

  /// The field's components as they are written.
  std::vector<Id>
  parse_components(const Expression &expression,
                   unsigned int      n_components,
                   Graph            &graph);

  /// A map whose copies share one Program. It checks nothing.
  RowField::Map
  compile(const Graph           &graph,
          const std::vector<Id> &inputs,
          const std::vector<Id> &outputs);

  /// The values of a @p node that does not vary in space.
  std::function<double(double)>
  function_of_time(const Graph &graph, Id node, const Expression &expression);

  /// The field whose components, as they are written, are these @p nodes.
  Field
  field_of(Graph                 &graph,
           const std::vector<Id> &nodes,
           unsigned int           n_components,
           const Expression      &expression);

  /// The same with its terms g(t) v(x), and with the levels where it is sharp.
  Field
  structured_field_of(Graph                 &graph,
                      const std::vector<Id> &nodes,
                      unsigned int           n_components,
                      const Expression      &expression);

  using FieldMaker = decltype(&field_of);

  /// separate_time() of that field, with shapes from @p make.
  std::vector<FieldTerm>
  terms_of_nodes(Graph                 &graph,
                 const std::vector<Id> &nodes,
                 unsigned int           n_components,
                 const Expression      &expression,
                 FieldMaker             make);
} // namespace Mimetic
