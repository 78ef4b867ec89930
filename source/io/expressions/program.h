#pragma once

#include <limits>

#include "graph.h"

namespace Mimetic::Expressions
{
  /**
   * Computes some nodes of a graph from others, one operation at a time on a
   * block of points. It has its own work space, so one thread may use it.
   */
  class Program
  {
  public:
    /// The @p inputs are all that the @p outputs need of space.
    Program(const Graph           &graph,
            const std::vector<Id> &inputs,
            const std::vector<Id> &outputs);

    /// A RowField::Map, with a row for each input and each output.
    void
    operator()(const double *in, std::size_t n, double time, double *out);

  private:
    /// The values of a few dozen nodes then stay in the first cache.
    static constexpr std::size_t block_size = 128;

    /// Where the values of a node are.
    struct Row
    {
      enum Array
      {
        input,
        output,
        work
      };
      Array       array;
      std::size_t number;
    };

    struct Instruction
    {
      Operation::Apply   apply;
      std::array<Row, 3> arguments;
      Row                result;
    };

    /// A node that does not vary in space. Its arguments count among these.
    struct Uniform
    {
      Node node;
      /// The row of work that repeats it, if an instruction reads it.
      std::optional<std::size_t> row;
    };

    void
    set_time(double time);

    std::vector<Uniform>     uniforms;
    std::vector<Instruction> instructions;
    std::size_t              n_work_rows = 0;
    std::vector<double>      work;
    double current_time = std::numeric_limits<double>::quiet_NaN();
  };

  /// Few steady nodes from which the @p outputs follow cheaply at any time.
  std::vector<Id>
  steady_inputs(const Graph &graph, const std::vector<Id> &outputs);
} // namespace Mimetic::Expressions
