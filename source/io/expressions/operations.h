#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace Mimetic::Expressions
{
  /// An operator or a function of the expression language.
  struct Operation
  {
    /**
     * Writes @p n results. If @p n is a row_length(), a result does not depend
     * on its place in the batch, to the last bit.
     */
    using Apply = void (*)(const double *a,
                           const double *b,
                           const double *c,
                           double       *result,
                           std::size_t   n);

    std::string_view name;
    unsigned int     n_arguments;
    Apply            apply;
  };

  /// All of them. Negation is "0-", and those of random_field.h begin with '#'.
  const std::vector<Operation> &
  operations();

  /// The one with this @p name, or null.
  const Operation *
  find_operation(std::string_view name);
} // namespace Mimetic::Expressions
