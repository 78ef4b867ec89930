#pragma once

#include <mimetic/base/field.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/field_structure.h"
#include "base/geography.h"

namespace Mimetic
{
  /// A globe on which a formula may use every name of a place.
  constexpr Globe any_globe{true, true, 0, 0, true};

  /// What the names and the components of a formula refer to.
  struct Setting
  {
    /// On a sphere, lon, lat and their like exist.
    Globe globe = {};
    /// Whether t is minus the time that a field is asked for.
    bool runs_backward = false;
    /**
     * Whether a vector is eastward; northward; upward in a layer, and may be
     * eastward; northward on any sphere. Otherwise it is Cartesian.
     */
    bool has_local_vectors = true;
  };

  /// Formulas in x, y, z and t, with ';' between components.
  struct Expression
  {
    /// The formulas, such as "-y; x".
    std::string text;
    /// What an error about them begins with, such as their file, line and key.
    std::string origin = "Expression";
    /// The names that they may use besides pi.
    std::map<std::string, double> constants = {};
    Setting                       setting   = {};
    /// The tracers that they may name, with their places. Null: none.
    std::shared_ptr<const std::map<std::string, unsigned int>> tracers = {};
  };

  /**
   * The field with @p n_components that @p expression describes. Bad syntax or
   * another number of components throws an InputError at once. Evaluating the
   * field throws one where a value is not finite. It knows its terms g(t) v(x),
   * so that each v is reduced only once, and where it is sharp.
   */
  Field
  make_field(const Expression &expression, unsigned int n_components);

  /// The value of an @p expression without x, y, z or t, such as "2*pi".
  double
  evaluate_constant(const Expression &expression);

  /**
   * The field of make_field() as a sum with one term for each g. Empty if the
   * formulas do not show such a form with few terms.
   */
  std::vector<FieldTerm>
  separate_time(const Expression &expression, unsigned int n_components);
} // namespace Mimetic
