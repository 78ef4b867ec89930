#pragma once

#include <mimetic/basis/lattice.h>

#include <vector>

// Where the lattice of a cell meets deal.II's vertices, lines and faces.
namespace Mimetic
{
  /// The sites of k-forms that are inside a cell of dimension @p dim.
  std::vector<Lattice::Site>
  interior_sites(unsigned int dim, unsigned int k, unsigned int p);

  /// All sites in deal.II's order: on vertices, lines, quads, and inside.
  std::vector<Lattice::Site>
  hierarchical_sites(unsigned int dim, unsigned int k, unsigned int p);

  /// The ascending tangential coordinates of a @p site on a @p face.
  Lattice::Site
  site_in_face(const Lattice::Site &site, unsigned int face);

  /// The inverse of site_in_face(), where coordinates run from 0 to @p last.
  Lattice::Site
  site_in_cell(const Lattice::Site &site, unsigned int face, unsigned int last);

  /// A symmetry of a face, in the encoding of FaceLink::orientation.
  struct FaceSymmetry
  {
    /// The one that takes the corners 0 and 1 to these.
    static FaceSymmetry
    from_corners(unsigned int image_of_0, unsigned int image_of_1);

    /// The image of a site whose coordinates run from 0 to @p last.
    Lattice::Site
    operator()(Lattice::Site site, unsigned int last) const;

    /// The image of a corner.
    unsigned int
    corner(unsigned int corner) const;

    /// +1 if the piece at @p site keeps its orientation, or else -1.
    int
    sign(const Lattice::Site &site) const;

    unsigned char bits = 0;
  };

  /// The vertex of a cell that is this @p corner of a @p face.
  unsigned int
  vertex_of_corner(unsigned int face, unsigned int corner);

  /// The inverse of vertex_of_corner().
  unsigned int
  corner_of_vertex(unsigned int face, unsigned int vertex);
} // namespace Mimetic
