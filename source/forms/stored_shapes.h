#pragma once

#include <mimetic/forms/norms.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <optional>
#include <vector>

#include "base/field_structure.h"

/**
 * @file
 * A velocity or a field as a weighted sum of steady *shapes*: its terms, or its
 * records. A Shape is one of those, in the form that its reader needs.
 */
namespace Mimetic
{
  /// A weighted sum of stored shapes.
  template <typename Shape>
  class Mixture
  {
  public:
    struct Part
    {
      const Shape *shape;
      double       weight;
    };

    void
    add(const Shape *shape, const double weight)
    {
      for (Part &part : parts)
        if (part.shape == shape)
          {
            part.weight += weight;
            return;
          }
      parts.push_back({shape, weight});
    }

    void
    add(const Mixture &other, const double factor)
    {
      for (const Part &part : other.parts)
        add(part.shape, factor * part.weight);
    }

    /// A bound on a norm of the sum, given that of each shape.
    template <typename Member>
    double
    norm(const Member of_shape) const
    {
      double sum = 0;
      for (const auto &[shape, weight] : parts)
        sum += std::abs(weight) * shape->*of_shape;
      return sum;
    }

    /// A range that holds the values of the sum, given that of each shape.
    template <typename Member>
    Range
    range(const Member of_shape) const
    {
      Range sum;
      for (const auto &[shape, weight] : parts)
        {
          const auto [min, max] = shape->*of_shape;
          sum.min += weight * (weight > 0 ? min : max);
          sum.max += weight * (weight > 0 ? max : min);
        }
      return sum;
    }

    std::vector<Part> parts;
  };

  /// Keeps each shape from when it is first needed, for as long as it is in
  /// use.
  template <typename Shape, typename Key = std::size_t>
  class StoredShapes
  {
  public:
    /// If it is new, `load(std::optional<Shape> &)` makes or overwrites one.
    template <typename Load>
    const Shape *
    find(const Key &key, const Load &load)
    {
      const auto first = [&](const auto &condition) {
        return std::find_if(entries.begin(), entries.end(), condition);
      };
      auto entry = first([&](const Entry &e) { return e.key == key; });
      if (entry == entries.end())
        {
          entry = first([&](const Entry &e) { return e.last_used + 1 < age; });
          if (entry == entries.end())
            entry = entries.emplace(entry);
          entry->key.reset();
          load(entry->shape);
          entry->key = key;
        }
      entry->last_used = age;
      return &*entry->shape;
    }

    /// Shapes that were not asked for since the last call may be overwritten.
    void
    release()
    {
      ++age;
    }

  private:
    struct Entry
    {
      std::optional<Shape> shape;
      std::optional<Key>   key;
      unsigned long long   last_used = 0;
    };

    std::list<Entry>   entries;
    unsigned long long age = 0;
  };

  /// Whether a @p field that depends on time is a sum of terms g(t) v(x).
  inline bool
  has_terms(const Field &field)
  {
    return field.structure && !field.structure->terms.empty();
  }

  /**
   * The sum that a @p field is at a @p time. It is empty if none is known.
   * `make(steady field)` gives the shapes that are not @p stored.
   */
  template <typename Shape, typename Make>
  Mixture<Shape>
  shapes_of(const Field         &field,
            const double         time,
            StoredShapes<Shape> &stored,
            const Make          &make)
  {
    Mixture<Shape> sum;
    const auto     add = [&](const std::size_t number, const double weight) {
      const auto load = [&](std::optional<Shape> &shape) {
        shape.reset();
        shape.emplace(
          make(!field.depends_on_time ? field :
               has_terms(field) ? field.structure->terms[number].shape :
                                  field.structure->record(number)));
      };
      sum.add(stored.find(number, load), weight);
    };
    if (!field.depends_on_time)
      add(0, 1);
    else if (has_terms(field))
      for (const FieldTerm &term : field.structure->terms)
        add(sum.parts.size(), term.amplitude ? term.amplitude(time) : 1);
    else if (field.structure && field.structure->record)
      for (const auto &record : field.structure->weighted_records(time))
        add(record.first, record.second);
    return sum;
  }
} // namespace Mimetic
