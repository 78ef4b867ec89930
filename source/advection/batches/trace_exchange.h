#pragma once

#include <mimetic/forms/cell_complex.h>

#include <map>
#include <utility>
#include <vector>

#include "kernels/face_gather.h"

namespace Mimetic
{
  /**
   * Lays out an array of traces, and fills its slots for the faces of other
   * ranks. The slots of this rank's cells come first, by batch and face. There
   * is one message to each neighboring rank, and it is received in place.
   */
  class TraceExchange
  {
  public:
    /// For faces with @p n points in each direction.
    TraceExchange(const CellComplex &complex, unsigned int n);

    /// The place of a face of one of this rank's cells.
    TracePlace
    place(unsigned int cell, unsigned int face) const;

    /// The place of the face behind a link.
    TracePlace
    place_behind(const FaceLink &link) const;

    /// The arrays of some fields, #stride apart. They share messages.
    struct Arrays
    {
      Simd        *first;
      unsigned int count  = 1;
      std::size_t  stride = 0;
    };

    /**
     * Calls `write(batches)` for two lists that make up all batches, which
     * completes their slots of the @p traces, and fills the slots of other
     * ranks. The batches that those wait for come first, so that the others
     * hide the messages.
     */
    template <typename Write>
    void
    write_and_share(const Arrays &traces, const Write &write)
    {
      write(outer_batches);
      start(traces);
      write(inner_batches);
      finish();
    }

    /// Fills the slots of other ranks, when this rank's are complete.
    void
    share(Simd              *traces,
          const unsigned int count  = 1,
          const std::size_t  stride = 0)
    {
      start({traces, count, stride});
      finish();
    }

    /// The batches that touch another rank, and the others.
    std::vector<unsigned int> outer_batches, inner_batches;
    /// The number of slots, with those of other ranks.
    unsigned int n_slots;

  private:
    void
    start(const Arrays &traces);

    void
    finish();

    /// Sorted pairs of a face number and a cell.
    using Faces = std::vector<std::pair<unsigned int, unsigned int>>;

    struct Neighbor
    {
      Faces        sent, received;
      unsigned int first_slot = 0;
    };

    MPI_Comm                         communicator;
    unsigned int                     n_faces;
    std::map<unsigned int, Neighbor> neighbors;
    FaceGather                       packing;
    std::size_t                      n_sent_slots = 0;
    std::vector<Simd>                outgoing;
    std::vector<MPI_Request>         requests;
  };
} // namespace Mimetic
