#pragma once

#include <mimetic/advection/velocity.h>
#include <mimetic/basis/polynomials.h>

#include "forms/measured_complex.h"
#include "model_flow.h"
#include "sub_cell_basis.h"

namespace Mimetic
{
  /// Where to sample a cell, along x, y and downward, each from 0 to 1.
  using CellGrid = std::array<std::vector<double>, 3>;

  /**
   * This rank's wet cells of a model. A cell has the outline of its column, and
   * lies level between the heights that the model gives it there. Cells are
   * numbered column by column, and from the top.
   */
  class ColumnComplex : public MeasuredComplex
  {
  public:
    struct Place
    {
      /// Its number in the grid.
      unsigned int column, level;
    };

    /// The @p walls and the @p owners of the columns are as for Strips.
    /// Collective.
    ColumnComplex(std::shared_ptr<Model>        model,
                  const std::set<unsigned int> &walls,
                  unsigned int                  p,
                  MPI_Comm                      ranks,
                  std::vector<int>              owners);

    const FormSpace &
    space(unsigned int k) const override;

    void
    geometry_nodes(unsigned int cell, Position *nodes) const override;

    Cochain
    means(const Field &field, double time) const override;

    Cochain
    means_with_shore(const Field &field, double time) const override;

    /// The outline of a #column of the grid, with the levels of an #own one.
    struct Stack
    {
      unsigned int own, column;
    };

    /// Writes the @p means of a formula over the sub-cells of one of the @p
    /// stacks after the other. Collective.
    void
    find_means(const std::vector<Stack> &stacks,
               const Field              &field,
               double                    time,
               double                   *means) const;

    void
    weigh(Cochain &values) const override;

    Place
    place_of(const unsigned int cell) const
    {
      const unsigned int own = own_columns[cell];
      return {strips.own[own].column, cell - first_cells[own]};
    }

    /// The face of the complex that is this one of the grid. Cells are mirrored
    /// where the grid is left-handed.
    unsigned int
    face_of(const unsigned int face) const
    {
      return is_mirrored && face < 2 ? 1 - face : face;
    }

    /// The end of an @p own column that has this @p id.
    BoundaryFace
    face_at_end(const unsigned int own, const unsigned int id) const
    {
      return {id == top_id ? first_cells[own] : first_cells[own + 1] - 1,
              id,
              id};
    }

    /// The present heights in m, or pressures in Pa, of the faces of an @p own
    /// column's cells, from the top.
    std::vector<double>
    level_faces(unsigned int own) const;

    /// Where the geometry nodes of a cell are.
    CellGrid
    grid_of_nodes() const
    {
      const std::vector<double> up = gauss_lobatto(geometry_degree + 1).points,
                                down(up.rbegin(), up.rend());
      return {is_mirrored ? down : up, up, down};
    }

    /// The present points of one cell at a time.
    class Sampler
    {
    public:
      Sampler(const ColumnComplex &complex, CellGrid grid);

      void
      move_to_column(unsigned int own);

      void
      move_to(const Stack &stack)
      {
        faces   = complex.level_faces(stack.own);
        outline = complex.outline(stack.column, grid[0], grid[1]);
      }

      /// A row for each coordinate, with x running fastest.
      const double *
      rows(unsigned int level);

      /// The same one by one.
      const std::vector<Position> &
      points(unsigned int level);

      const std::size_t size;

    private:
      const ColumnComplex  &complex;
      const CellGrid        grid;
      std::vector<double>   faces, coordinates;
      std::vector<Position> outline, list;
    };

    /// The points of a @p column at these shares of its width, with x running
    /// fastest. On a sphere they are unit vectors.
    std::vector<Position>
    outline(unsigned int               column,
            const std::vector<double> &along_x,
            const std::vector<double> &along_y) const;

    const std::shared_ptr<Model> model;
    const ModelGrid             &grid;
    const Strips                 strips;
    const ColumnBox             &box = strips.box;
    const SubCellBasis           basis;
    /// The cells are where it has put them last.
    mutable ModelFlow flow;
    /// The first cell of each own column, and the end of the last.
    std::vector<unsigned int> first_cells{0};
    /// For each sub-cell of a Cochain's cell, its place in the SubCellBasis.
    std::vector<unsigned int> in_block;

  private:
    /// Sets what depends on the shapes of all columns.
    void
    survey_outlines();

    std::vector<unsigned int> own_columns;
    bool                      is_mirrored = false;
    /// The land near this rank's water, once means_with_shore() has needed it.
    struct Shore;
    mutable std::shared_ptr<const Shore> shore;
    mutable std::optional<FormSpace>     densities;
    mutable std::optional<Sampler>       at_nodes;
  };

  /// The @p complex, if it is a model's own grid.
  inline const ColumnComplex *
  as_columns(const CellComplex &complex)
  {
    return dynamic_cast<const ColumnComplex *>(&complex);
  }

  /// The velocity of a Problem on a model's own grid. It tells the times of the
  /// records, since the fluxes belong to the grid.
  std::shared_ptr<const Velocity>
  velocity_of_model(std::shared_ptr<const Model> model);
} // namespace Mimetic
