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

    /**
     * Calls `write(batch)` for all batches, which completes their slots of the
     * @p traces, and fills the slots of other ranks. The batches that those
     * wait for come first, so that the others hide the messages.
     */
    template <typename Write>
    void
    write_and_share(Simd *traces, const Write &write)
    {
      for (const unsigned int batch : outer_batches)
        write(batch);
      start(traces);
      for (const unsigned int batch : inner_batches)
        write(batch);
      finish();
    }

    /// Fills the slots of other ranks, when this rank's are complete.
    void
    share(Simd *traces)
    {
      start(traces);
      finish();
    }

    /// The number of slots, with those of other ranks.
    unsigned int n_slots;

  private:
    void
    start(Simd *traces);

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
    std::vector<Simd>                outgoing;
    std::vector<MPI_Request>         requests;
    /// The batches that touch another rank, and the others.
    std::vector<unsigned int> outer_batches, inner_batches;
  };
} // namespace Mimetic
