#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/forms/form_space.h>

#include "forms/sub_faces.h"

namespace Mimetic
{
  /**
   * The sub-cell grid as a finite-volume mesh. Its nodes are the sub-cells,
   * cell by cell, and one more on each rank for the outside. An edge is a
   * sub-face or, on a hanging face, an overlap of two. Exactly one rank lists
   * it.
   */
  class SubCellGraph
  {
  public:
    /// A value at each node, with ghosts for the far ends of the edges.
    using Nodes = Cochain;
    /// A value on each edge; a flux is positive from Edge::from to Edge::to.
    using Edges = std::vector<double>;

    struct Edge
    {
      unsigned int from, to;
    };

    explicit SubCellGraph(const CellComplex &complex);

    Nodes
    make_nodes() const;

    /// Copies a cochain of densities to the nodes.
    void
    read_density(const Cochain &density, Nodes &nodes) const;

    /// The inverse of read_density().
    void
    write_density(const Nodes &nodes, Cochain &density) const;

    /// Sets the @p fluxes on the edges from a cochain of (n-1)-forms.
    void
    read_fluxes(const Cochain &cochain, Edges &fluxes) const;

    /// The same from a velocity's @p shape, on whose faces cells may differ.
    void
    read_velocity(const Velocity::CellFluxes &shape, Edges &fluxes) const;

    /// Copies the @p fluxes through the boundary to a cochain.
    void
    write_boundary_fluxes(const Edges &fluxes, Cochain &cochain) const;

    /// Overwrites @p gain with the net inflow of each node.
    void
    net_inflow(const Edges &fluxes, Nodes &gain) const;

    const CellComplex &complex;
    /// The number of this rank's sub-cells, which is the outside's index.
    const unsigned int outside;
    std::vector<Edge>  edges;
    /**
     * For each of the complex's boundary faces, the first of its edges. They
     * lead outside, in the order of the face's coordinates.
     */
    std::vector<std::size_t> boundary_edges;
    /// The number of sub-faces on a cell's face.
    const unsigned int edges_per_face;

  private:
    /// An edge on a hanging face.
    struct HangingEdge
    {
      std::size_t    edge;
      unsigned int   face;
      const Overlap *overlap;
      /// In 2D, whether the face begins at a vertex of the coarse cell.
      bool begins_at_corner;
    };

    /// The cochain with the mean of two cells, or the coarser one's value.
    Cochain
    conforming(const Velocity::CellFluxes &shape) const;

    /**
     * In 2D, shifts flux between the overlaps of each coarse sub-face until
     * they sum to the fine cell's own fluxes in @p form as well. That is to use
     * the stream function at the nodes of both cells, so neither sees a
     * divergence.
     */
    void
    match_fine_side(unsigned int cell, const double *form, Edges &fluxes) const;

    void
    read_cell(unsigned int cell, const double *form, Edges &fluxes) const;

    void
    add_edge(unsigned int cell, const SubFace &sub_face, unsigned int to);

    SubFaces                                                   sub_faces;
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
    /// For each edge, its entry in the cell's (n-1)-form and the sign.
    std::vector<unsigned int> entries;
    std::vector<signed char>  signs;
    std::vector<HangingEdge>  hanging_edges;
    /// Where each cell's part of #edges and of #hanging_edges begins.
    std::vector<std::size_t> first_edge, first_hanging_edge;
  };
} // namespace Mimetic
