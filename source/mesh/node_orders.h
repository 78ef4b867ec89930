#pragma once

#include <vector>

// The orders in which file formats list the nodes of a line, a quadrilateral or
// a hexahedron. Each gives, for the format's i-th node, its place among the
// (order+1)^dim nodes with x running fastest. Elements without inner nodes
// (serendipity elements) use the start of the list.
namespace Mimetic
{
  std::vector<unsigned int>
  gmsh_node_order(unsigned int dim, unsigned int order);

  /// For VTK's linear, quadratic and Lagrange cells, from version 9.1 on.
  std::vector<unsigned int>
  vtk_node_order(unsigned int dim, unsigned int order);

  std::vector<unsigned int>
  abaqus_node_order(unsigned int dim, unsigned int order);
} // namespace Mimetic
