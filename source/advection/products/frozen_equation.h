#pragma once

#include "interior_product.h"

namespace Mimetic
{
  /// An interior product at one instant: M σ = scale B α + boundary.
  struct Contraction
  {
    /// Null if the Lie derivative lacks this term.
    std::shared_ptr<const InteriorProduct> product;
    /// The size of the velocity's amplitude.
    double scale = 1;
    /// Null for zero.
    std::shared_ptr<const Cochain> boundary;

    /// `moments` = scale B `form` + boundary.
    void
    right_hand_side(const Cochain &form, Cochain &moments) const
    {
      product->contract(form, moments);
      if (scale != 1)
        moments *= scale;
      if (boundary)
        moments += *boundary;
    }
  };

  /// How the trace of α meets the inflow data at the start of a step.
  struct TraceRule
  {
    /// The owned entries that are set to the data, and then follow them.
    std::vector<unsigned int> held;
    /// Those that are drawn toward them, for a velocity of amplitude one.
    std::vector<DrawnEntry> drawn;
    /// Whether any rank has one of either.
    bool acts = false;
  };

  /// The equation α' = -E σ - τ + source at one instant, by Cartan's formula.
  struct FrozenEquation
  {
    /// σ = ι_v α.
    Contraction of_form;
    /// τ = ι_v E α.
    Contraction of_derivative;
    /// Null for zero.
    std::shared_ptr<const Cochain> source;
    /// Null without a boundary, or without τ.
    std::shared_ptr<const TraceRule> trace_rule = nullptr;
    /// With diffusion: for each boundary face, whether it is fixed or an inlet.
    std::shared_ptr<const std::vector<bool>> held_faces = nullptr;
  };
} // namespace Mimetic
