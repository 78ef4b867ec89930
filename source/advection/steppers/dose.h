#pragma once

#include <vector>

namespace Mimetic
{
  /// The part of a release that falls into one *site* of this rank: a cell, or
  /// on a model's own grid a column, as numbered in Strips::own.
  struct Spot
  {
    unsigned int site;
    /// Of the whole release, for each sub-cell. A column has one layer of them.
    std::vector<double> shares;
  };

  /// A mass that is added to a field between two steps.
  struct Dose
  {
    /// The density is field 0, and the tracers follow.
    unsigned int field;
    const Spot  *spot;
    /// What the shares are multiplied by.
    double amount;
    /// Where in a column it goes.
    double height;
  };

  /**
   * The shares of a point at @p x for the sub-cells with these @p nodes. The
   * two nearest take it, so that their centre of mass is the point. Beyond the
   * outermost middles, one does.
   */
  inline std::vector<double>
  shares_of_point(const std::vector<double> &nodes, const double x)
  {
    const auto middle = [&](const std::size_t i) {
      return (nodes[i] + nodes[i + 1]) / 2;
    };
    std::vector<double> shares(nodes.size() - 1);
    std::size_t         i = 0;
    while (i + 1 < shares.size() && middle(i + 1) <= x)
      ++i;
    shares[i] = 1;
    if (i + 1 < shares.size() && x > middle(i))
      {
        shares[i + 1] = (x - middle(i)) / (middle(i + 1) - middle(i));
        shares[i] -= shares[i + 1];
      }
    return shares;
  }
} // namespace Mimetic
