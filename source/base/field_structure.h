#pragma once

#include <mimetic/base/field.h>

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace Mimetic
{
  class CellComplex;

  /// The sub-cells of a cell, or the sub-faces of one of its faces.
  struct CellPart
  {
    unsigned int                cell;
    std::optional<unsigned int> face = {};
    /// Whether data that are missing there count as zero, and not as an error.
    bool may_lack_data = false;
  };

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
     * #n_edges it jumps, kinks or has a pole. The others are the arguments of
     * functions like exp. They do not throw.
     */
    Field        levels;
    unsigned int n_edges = 0;
    /// For a field with many levels, it gives a cheaper one that is the same at
    /// a time, in the box between two corners.
    std::function<Field(const Position &, const Position &, double)> within;
    /// For data in records, the ascending times between which it is linear.
    std::vector<double> record_times;
    /// For such data, the numbers and weights of the records that make it up
    /// at a time, and the steady field of each number.
    std::function<std::vector<std::pair<std::size_t, double>>(double)>
                                      weighted_records;
    std::function<Field(std::size_t)> record;
    /// For a steady density on cells of its own, it writes the exact means over
    /// a part of a mesh. It does not communicate.
    std::function<void(const CellComplex &, const CellPart &, double *)> means;
    /// What an error about the field begins with.
    std::string origin;
  };

  /// Whether a @p field is a steady density on cells of its own.
  inline bool
  has_own_means(const Field &field)
  {
    return field.structure && field.structure->means;
  }

  /// Whether the samples of a fixed rule may miss some of a density's mass.
  inline bool
  needs_care(const Field &field)
  {
    return has_own_means(field) || (field.structure && field.structure->levels);
  }
} // namespace Mimetic
