#pragma once

#include <mimetic/basis/matrix.h>

#include <vector>

// The tables through which deal.II joins the elements of neighboring cells.
namespace Mimetic
{
  /**
   * For each degree of freedom of a k-form inside a quad, how far its index
   * moves under the FaceSymmetry with these @p bits.
   */
  std::vector<int>
  quad_shifts(unsigned int k, unsigned int p, unsigned char bits);

  /**
   * The values on the children of a face in terms of those on the face, in the
   * order of `FiniteElement::constraints()`, for cells of dimension 2 or 3.
   */
  Matrix
  hanging_face_matrix(unsigned int dim, unsigned int k, unsigned int p);
} // namespace Mimetic
