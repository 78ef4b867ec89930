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
    explicit TraceExchange(const CellComplex &complex);

    /// The place of a face of one of this rank's cells.
    TracePlace
    place(unsigned int cell, unsigned int face) const;

    /// The place of the face behind a link.
    TracePlace
    place_behind(const FaceLink &link) const;

    /// Whether a face of the @p batch touches another rank.
    bool
    is_on_rim(const unsigned int batch) const
    {
      return rim[batch];
    }

    /// Starts the messages. The slots of the rim have to be complete.
    void
    start(Simd *traces);

    /// Waits until they have arrived.
    void
    finish();

    /// The number of slots, with those of other ranks.
    unsigned int n_slots;

  private:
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
    std::vector<bool>                rim;
    FaceGather                       packing;
    std::vector<Simd>                outgoing;
    std::vector<MPI_Request>         requests;
  };

} // namespace Mimetic
