#pragma once

#include <memory>

#include "column_complex.h"

namespace Mimetic
{
  /// The point of a column that is nearest to a place.
  struct ColumnPoint
  {
    /// The column's number in the grid.
    unsigned int column = 0;
    /// The shares of its width.
    double x = 0.5, y = 0.5;
    /// Its distance in diagonals of the column, or zero if the place is in it.
    double miss = 0;
  };

  /**
   * What a PointSearch is on other meshes. Every rank searches all columns of
   * water, so they agree without a message. A place is x and y, or degrees east
   * and north; a height after them is not read.
   */
  class ColumnSearch
  {
  public:
    /// The @p complex has to outlive this.
    explicit ColumnSearch(const ColumnComplex &complex);

    ~ColumnSearch();

    /// The water that is nearest to a @p place, in ascending order. There are
    /// several points if it is between columns.
    std::vector<ColumnPoint>
    nearest(const std::vector<double> &place) const;

    /// All columns within a @p distance of a @p place, and some more, in
    /// ascending order.
    std::vector<unsigned int>
    columns_near(const std::vector<double> &place, double distance) const;

    /// The place of a @p column among Strips::own, if it is there.
    std::optional<unsigned int>
    own(unsigned int column) const;

    /// A @p place as ColumnComplex::outline() would give it.
    Position
    position_of(const std::vector<double> &place) const;

  private:
    struct Tree;

    const ColumnComplex &complex;
    /// The longest diagonal of a column.
    double                widest = 0;
    std::unique_ptr<Tree> tree;
  };

  /// The present heights of the faces of an @p own column, from the top.
  std::vector<double>
  heights_of(const ColumnComplex &complex, unsigned int own);

  /// The level at a @p height between those @p faces, or else the nearest, and
  /// the share of its thickness that lies above.
  std::pair<unsigned int, double>
  level_at(const std::vector<double> &faces, double height);

  /// Throws an InputError about a @p subject unless a @p height lies in an @p
  /// own column, or just above.
  void
  check_height(const ColumnComplex &complex,
               unsigned int         own,
               double               height,
               const std::string   &subject);
} // namespace Mimetic
