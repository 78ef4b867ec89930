#pragma once

#include "column_complex.h"

namespace Mimetic
{
  /// Masses on their way to other ranks. Columns that have none are left out,
  /// and the two complexes need not exist at once. All members are collective.
  class MovingMasses
  {
  public:
    MovingMasses(const Cochain          &masses,
                 const ColumnComplex    &from,
                 const std::vector<int> &ranks);

    /// Returns them on the complex that has those ranks.
    Cochain
    arrive(const ColumnComplex &to, const std::vector<int> &former_ranks) const;

  private:
    /// The own columns that are sent, sorted by the @p ranks that they have
    /// elsewhere, and then in the order of the grid.
    struct Packing
    {
      Packing(const ColumnComplex              &complex,
              const std::vector<int>           &ranks,
              const std::vector<unsigned char> &is_sent);

      /// Where a column begins in a Cochain and in the #masses, and its length.
      std::vector<std::array<std::size_t, 3>> pieces;
      /// The cells for each rank.
      std::vector<int>    counts, firsts;
      std::vector<double> masses;
    };

    std::vector<unsigned char> is_sent;
    Packing                    outgoing;
  };
} // namespace Mimetic
