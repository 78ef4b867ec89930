#include "program.h"

#include <algorithm>
#include <set>

#include "forms/row_field.h"

namespace Mimetic::Expressions
{
  namespace
  {
    void
    copy_row(const double *a,
             const double *,
             const double *,
             double           *result,
             const std::size_t n)
    {
      std::copy_n(a, n, result);
    }

    /// The nodes nearest to the @p outputs that are steady and pass a @p test.
    template <typename Test>
    std::vector<Id>
    last_steady_nodes(const Graph           &graph,
                      const std::vector<Id> &outputs,
                      const Test            &test)
    {
      std::vector<Id> steady;
      for (const Id id : graph.needed_by(outputs))
        if (graph[id].in_space && !graph[id].in_time && test(graph[id]))
          steady.push_back(id);
      const std::vector<Id> needed = graph.needed_by(outputs, steady);
      std::vector<Id>       last;
      std::set_intersection(steady.begin(),
                            steady.end(),
                            needed.begin(),
                            needed.end(),
                            std::back_inserter(last));
      return last;
    }
  } // namespace

  Program::Program(const Graph           &graph,
                   const std::vector<Id> &inputs,
                   const std::vector<Id> &outputs)
  {
    std::map<Id, Row> rows;
    for (std::size_t i = 0; i < inputs.size(); ++i)
      rows[inputs[i]] = {Row::input, i};

    std::vector<Id>  varying;
    std::map<Id, Id> last_reader, place_of_uniform;
    for (const Id id : graph.needed_by(outputs, inputs))
      if (Node node = graph[id]; !node.in_space)
        {
          for (Id &argument : node.arguments)
            argument = node.operation ? place_of_uniform[argument] : 0;
          place_of_uniform[id] = uniforms.size();
          uniforms.push_back({node, {}});
        }
      else if (rows.count(id) == 0)
        {
          varying.push_back(id);
          for (const Id argument : node.arguments)
            last_reader[argument] = id;
        }

    const auto row_of = [&](const Id id) {
      if (rows.count(id) == 0)
        {
          uniforms[place_of_uniform[id]].row = n_work_rows;
          rows[id]                           = {Row::work, n_work_rows++};
        }
      return rows[id];
    };

    // Rows are used again as soon as they can be, to stay in the cache.
    std::vector<Row> free_rows;
    for (const Id id : varying)
      {
        const Node node      = graph[id];
        const auto [a, b, c] = node.arguments;
        const std::size_t place =
          std::find(outputs.begin(), outputs.end(), id) - outputs.begin();
        if (place < outputs.size())
          free_rows.push_back({Row::output, place});
        else if (free_rows.empty())
          free_rows.push_back({Row::work, n_work_rows++});
        rows[id] = free_rows.back();
        free_rows.pop_back();
        instructions.push_back(
          {node.operation->apply, {row_of(a), row_of(b), row_of(c)}, rows[id]});
        for (const Id argument : std::set{a, b, c})
          if (last_reader[argument] == id && graph[argument].in_space &&
              rows[argument].array == Row::work)
            free_rows.push_back(rows[argument]);
      }

    for (std::size_t c = 0; c < outputs.size(); ++c)
      if (const Row row = row_of(outputs[c]);
          row.array != Row::output || row.number != c)
        instructions.push_back({copy_row, {row, row, row}, {Row::output, c}});
  }

  void
  Program::set_time(const double time)
  {
    work.resize(n_work_rows * block_size);
    for (auto &[node, row] : uniforms)
      {
        const auto [a, b, c] = node.arguments;
        if (node.operation != nullptr)
          node.operation->apply(&uniforms[a].node.value,
                                &uniforms[b].node.value,
                                &uniforms[c].node.value,
                                &node.value,
                                1);
        else if (node.in_time)
          node.value = time;
        if (row)
          std::fill_n(&work[*row * block_size], block_size, node.value);
      }
    current_time = time;
  }

  void
  Program::operator()(const double     *in,
                      const std::size_t n,
                      const double      time,
                      double           *out)
  {
    if (time != current_time)
      set_time(time);

    const std::size_t                   length = row_length(n);
    const std::array<const double *, 3> arrays{in, out, work.data()};
    for (std::size_t first = 0; first < length; first += block_size)
      {
        const auto offset = [&](const Row &row) {
          return row.array == Row::work ? row.number * block_size :
                                          row.number * length + first;
        };
        const auto read = [&](const Row &row) {
          return arrays[row.array] + offset(row);
        };
        for (const auto &[apply, arguments, result] : instructions)
          apply(read(arguments[0]),
                read(arguments[1]),
                read(arguments[2]),
                (result.array == Row::work ? work.data() : out) +
                  offset(result),
                std::min(block_size, length - first));
      }
  }

  std::vector<Id>
  steady_inputs(const Graph &graph, const std::vector<Id> &outputs)
  {
    // A sum or a product costs less than its row does in memory.
    const auto all =
      last_steady_nodes(graph, outputs, [](const Node &) { return true; });
    const auto costly = last_steady_nodes(graph, outputs, [](const Node &node) {
      return !(node.is("+") || node.is("-") || node.is("0-") || node.is("*"));
    });
    return costly.size() < all.size() ? costly : all;
  }
} // namespace Mimetic::Expressions
