#pragma once

#include "cell_loop.h"

namespace Mimetic
{
  /**
   * Sums values over the cells that meet at some entries of a space, and gives
   * each cell the sums. Only those entries are stored and sent.
   *
   * A round is clear(), add() for each batch, collect(), distribute(), and
   * read() for each batch. Values that hang are summed among the fine cells.
   */
  class SharedEntries
  {
  public:
    /// One value of each cell.
    struct Slot
    {
      unsigned int in_lattice; ///< Its number in the lattice of the space.
      unsigned int in_array;   ///< Its place in the arrays of add() and read().
    };

    /// Collective.
    SharedEntries(const CellComplex       &complex,
                  const FormSpace         &space,
                  const std::vector<Slot> &slots,
                  Signs                    signs);

    /// The slots of a @p lattice on the surface of the cell, in place.
    static std::vector<Slot>
    on_surface(const Lattice &lattice);

    void
    clear();

    void
    add(unsigned int batch, const Simd *values);

    /// Completes the sums on the ranks that own them. Collective.
    void
    collect();

    /// The sum at an owned entry of a cochain, on a mesh with a boundary.
    double &
    operator[](const unsigned int entry)
    {
      return sums.local_element(place_of_entry[entry]);
    }

    /// Sends the sums to the ranks that read them. Collective.
    void
    distribute();

    void
    read(unsigned int batch, Simd *values) const;

    /// For each slot, its place in the arrays.
    std::vector<unsigned int> places;

  private:
    Cochain sums;
    /// The place in #sums, by batch, slot and lane.
    std::vector<unsigned int> indices;
    /// For each batch the signs, or nothing if all are one.
    std::vector<std::vector<Simd>> signs_by_batch;
    std::vector<unsigned int>      place_of_entry;
  };
} // namespace Mimetic
