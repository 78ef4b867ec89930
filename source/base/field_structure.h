#pragma once

#include <mimetic/base/field.h>

#include <functional>
#include <vector>

namespace Mimetic
{
  /// One term g(t) v(x) of a field.
  struct FieldTerm
  {
    std::function<double(double)> amplitude; ///< g; if absent, one.
    Field                         shape;     ///< v, which is steady.
  };

  /// What is known of a Field beside its values. Each part may be absent.
  struct FieldStructure
  {
    /// The terms whose sum it is.
    std::vector<FieldTerm> terms;
    /**
     * It may be sharp where one of these passes zero. They are smooth, so that
     * a few samples reveal a feature that lies between them. At the first
     * #n_edges it jumps or kinks. The others are the arguments of functions
     * like exp. They do not throw.
     */
    Field        levels;
    unsigned int n_edges = 0;
    /// For data in records, the ascending times between which it is linear.
    std::vector<double> record_times;
  };

  /// The terms of a field, or none if it changes in a way that is not known.
  inline std::vector<FieldTerm>
  terms_of(const Field &field)
  {
    if (!field.depends_on_time)
      return {{{}, field}};
    return field.structure ? field.structure->terms : std::vector<FieldTerm>();
  }
} // namespace Mimetic
