#pragma once

#include <mimetic/advection/problem.h>

namespace Mimetic
{
  /// All that the rest of the code may ask of an interior product.
  struct ProductTraits
  {
    /// It takes each trace from the upwind side. Each cell then contracts any
    /// form alone.
    bool dissipates;
    /// Each cell contracts a density alone, and none grows in a flow without
    /// divergence.
    bool is_stable;
  };

  constexpr ProductTraits
  traits_of(const Product product)
  {
    return {product == Product::upwind, product != Product::galerkin};
  }

  /// Nothing is assumed of a product of the user's.
  inline ProductTraits
  traits_of(const Scheme &scheme)
  {
    return scheme.own_product ? ProductTraits{} : traits_of(scheme.product);
  }
} // namespace Mimetic
