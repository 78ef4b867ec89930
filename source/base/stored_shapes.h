#pragma once

#include <algorithm>
#include <list>
#include <optional>
#include <vector>

#include "field_structure.h"

namespace Mimetic
{
  /**
   * A field as a weighted sum of steady shapes: its terms, or its records. Each
   * is made into a Shape when it is first needed, and kept while it is in use.
   */
  template <typename Shape>
  class StoredShapes
  {
  public:
    /// The @p field may be absent. It has to outlive this object.
    explicit StoredShapes(const Field &field)
      : field(&field)
    {}

    /// Whether the field is steady, or a sum of terms g(t) v(x).
    bool
    has_terms() const
    {
      return *field && (!field->depends_on_time ||
                        (field->structure && !field->structure->terms.empty()));
    }

    /// Whether it is any sum of steady shapes. Only then may at() be called.
    bool
    is_known() const
    {
      return has_terms() || (field->structure && field->structure->record);
    }

    /// The shapes at a @p time with their weights. `load(steady field, shape)`
    /// makes those that are new.
    template <typename Load>
    std::vector<std::pair<const Shape *, double>>
    at(const double time, const Load &load)
    {
      std::vector<std::pair<const Shape *, double>> sum;
      for (const auto &part : weights_at(time))
        {
          auto entry =
            find([&](const Entry &e) { return e.number == part.first; });
          if (entry == entries.end())
            {
              entry =
                find([&](const Entry &e) { return e.last_used + 1 < age; });
              if (entry == entries.end())
                entry = entries.emplace(entry);
              entry->number.reset();
              load(steady_field(part.first), entry->shape);
              entry->number = part.first;
            }
          entry->last_used = age;
          sum.emplace_back(&entry->shape, part.second);
        }
      return sum;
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
      Shape                      shape;
      std::optional<std::size_t> number;
      unsigned long long         last_used = 0;
    };

    template <typename Condition>
    auto
    find(const Condition &condition)
    {
      return std::find_if(entries.begin(), entries.end(), condition);
    }

    std::vector<std::pair<std::size_t, double>>
    weights_at(const double time) const
    {
      if (!field->depends_on_time)
        return {{0, 1}};
      if (!has_terms())
        return field->structure->weighted_records(time);
      std::vector<std::pair<std::size_t, double>> weights;
      weights.reserve(field->structure->terms.size());
      for (const FieldTerm &term : field->structure->terms)
        weights.emplace_back(weights.size(),
                             term.amplitude ? term.amplitude(time) : 1);
      return weights;
    }

    Field
    steady_field(const std::size_t number) const
    {
      return !field->depends_on_time ? *field :
             has_terms()             ? field->structure->terms[number].shape :
                                       field->structure->record(number);
    }

    const Field       *field;
    std::list<Entry>   entries;
    unsigned long long age = 0;
  };
} // namespace Mimetic
