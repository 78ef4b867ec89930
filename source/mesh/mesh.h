#pragma once

#include <mimetic/forms/cell_complex.h>

#include <mpi.h>

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "cell_key.h"
#include "mesh_description.h"

namespace Mimetic
{
  /// A distributed triangulation, its mapping and its complex of forms.
  class Mesh
  {
  public:
    virtual ~Mesh() = default;

    /// The forms on the present cells. A change of the cells ends its life.
    virtual const CellComplex &
    complex() const = 0;

    /// The number of cells on all ranks together.
    virtual std::uint64_t
    n_global_cells() const = 0;

    /// The boundary ids on all ranks together. Periodic faces have none.
    virtual std::set<unsigned int>
    boundary_ids() const = 0;

    /**
     * The ids of the boundary that a user calls @p name: a physical name, a
     * side of a box, or a number. There are several where a file's groups
     * overlap. An unknown name gives an InputError that lists the known ones.
     */
    virtual std::set<unsigned int>
    boundary_ids(const std::string &name) const = 0;

    /// What was found in the input or repaired, the same on every rank.
    virtual const std::vector<std::string> &
    notices() const = 0;

    /// The key of each of this rank's cells, in the order of the complex.
    virtual std::vector<CellKey>
    cell_keys() const = 0;

    /**
     * A hash of the coarse cells, their shapes before any deformation, and
     * their boundary ids and periodicity. It is the same on every rank.
     */
    virtual std::uint64_t
    fingerprint() const = 0;

    /**
     * Refines until the mesh consists of these @p cells, which every rank lists
     * in full, in any order. Collective. Cells that are no refinement of this
     * mesh give an InputError.
     */
    virtual void
    refine_to(const std::vector<CellKey> &cells) = 0;

    /// The level of the cells of the description. None is ever coarser.
    virtual unsigned int
    base_level() const = 0;

    /**
     * Refines (+1), keeps (0) or coarsens (-1) each of this rank's cells, as
     * far as neighbors may differ by one level, and repartitions. Collective.
     * If no cell changes, it returns false and the complex lives on. A cell
     * above the base level has the shape of its part of its ancestor.
     */
    virtual bool
    adapt(const std::vector<int> &changes) = 0;
  };

  /// What is known of a mesh before it is built.
  struct MeshSurvey
  {
    unsigned int dim      = 0; ///< The dimension of the cells.
    unsigned int spacedim = 0; ///< 3 for a surface, and otherwise #dim.
    /// The cells after global refinement. It may exceed any integer type.
    double n_cells = 0;
    /// The cells before any refinement, which every rank holds.
    double n_coarse_cells = 0;
    /// Whether the cells are curved even without a deformation.
    bool is_curved = false;
  };

  /**
   * Checks a description and counts its cells, without refining anything or
   * looking at the deformation. A mesh file is read. It does not communicate.
   */
  MeshSurvey
  survey_mesh(const MeshDescription &description);

  /**
   * Builds the mesh for forms of polynomial @p degree. Collective. Bad input,
   * such as a deformation that folds the mesh, is an InputError on every rank.
   *
   * Deformed cells, the sphere and cells on a manifold have shapes of degree
   * @p degree + 1. Cells from a file keep at least the degree that they have.
   */
  std::unique_ptr<Mesh>
  make_mesh(const MeshDescription &description,
            unsigned int           degree,
            MPI_Comm               communicator);
} // namespace Mimetic
