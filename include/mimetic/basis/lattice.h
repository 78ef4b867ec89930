#pragma once

#include <array>
#include <vector>

namespace Mimetic
{
  /// The extents of a tensor, x running fastest. Unused directions have one.
  using Extents = std::array<unsigned int, 3>;

  /**
   * The degrees of freedom of a k-form of polynomial degree p on one cell.
   *
   * They sit on a lattice of (2p+3)^dim sites. In each direction an even
   * coordinate is a Gauss-Lobatto node and an odd one the interval between two
   * nodes; a site with k odd coordinates is a k-dimensional piece of the
   * sub-cell grid. The sites whose odd directions are a < b < ... make up the
   * component of dξ_a ∧ dξ_b ∧ ..., and that order orients them. Components are
   * stored one after the other, each with x running fastest.
   */
  class Lattice
  {
  public:
    /// Lattice coordinates. Unused directions are zero.
    using Site = std::array<unsigned int, 3>;

    /// One component of the form.
    struct Component
    {
      unsigned int edges;   ///< Bit a is set if dξ_a is a factor.
      Extents      extents; ///< p+1 in those directions, p+2 in the others.
      unsigned int offset;  ///< The index of its first entry.
      unsigned int size;    ///< The number of its entries.

      /// Whether the basis in @p direction is that of the edge polynomials.
      bool
      is_edge(const unsigned int direction) const
      {
        return (edges >> direction) & 1U;
      }
    };

    /// The lattice of the k-forms of degree @p p in @p dim dimensions.
    Lattice(unsigned int dim, unsigned int k, unsigned int p);

    /// The component with these edge directions.
    const Component &
    component(unsigned int edges) const;

    /// The site of a degree of freedom.
    Site
    site(unsigned int index) const;

    /// The degree of freedom at a site with k odd coordinates.
    unsigned int
    index(const Site &site) const;

    /// The degrees of freedom on a face, numbered 2 * direction + side.
    std::vector<unsigned int>
    on_face(unsigned int face) const;

    unsigned int dim;      ///< The dimension of the cell.
    unsigned int k;        ///< The degree of the form.
    unsigned int p;        ///< The degree of the edge polynomials.
    unsigned int size = 0; ///< The number of degrees of freedom.
    /// The components, by ascending Component::edges.
    std::vector<Component> components;
  };

  /**
   * The sign s in dξ_direction ∧ dξ^I = s dξ^J, where I is the set @p edges, J
   * is I with @p direction, and both are in ascending order.
   */
  constexpr int
  wedge_sign(const unsigned int direction, const unsigned int edges)
  {
    const unsigned int before = edges & ((1U << direction) - 1);
    return before == 1 || before == 2 ? -1 : 1;
  }
} // namespace Mimetic
