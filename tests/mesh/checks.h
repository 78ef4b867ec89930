#pragma once

#include <functional>
#include <string>

#include "mesh/mesh.h"

namespace Mimetic::Testing
{
  /// ∫ det J over all ranks, by a Gauss rule.
  double
  volume_of(const Mesh &mesh);

  /**
   * The largest gap between the two sides of any face link, after taking out a
   * rigid motion: in the distances between the nodes. It needs one rank.
   */
  double
  largest_face_misfit(const Mesh &mesh);

  /// The message of the InputError that @p work throws; "" if it throws none.
  std::string
  refusal_of(const std::function<void()> &work);

  /// The same for making a mesh of degree 2 on all ranks.
  std::string
  refusal_of(const MeshDescription &description);

  /// The deformation that moves each point by @p map.
  Field
  deformation_by(unsigned int                                     spacedim,
                 const std::function<Position(const Position &)> &map);

  /// Adds c sin(πx) sin(πy) sin(πz) to each coordinate.
  Field
  sine_deformation(unsigned int dim, double c);

  /// The description of a mesh file among the test data.
  MeshDescription
  data_file(const std::string &name, unsigned int dim);

  /// A mesh file with these contents, which lasts as long as the object.
  class ScratchMesh
  {
  public:
    ScratchMesh(const std::string &contents, unsigned int dim);
    ScratchMesh(const ScratchMesh &) = delete;
    ~ScratchMesh();

    MeshDescription description;
  };
} // namespace Mimetic::Testing

#define EXPECT_CONTAINS(text, part)                                            \
  EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)
