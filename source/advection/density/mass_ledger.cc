#include "mass_ledger.h"

#include <deal.II/base/mpi.h>

#include <mimetic/base/exceptions.h>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    void
    add_exactly(std::array<Simd, 2> &entry, const Simd amount)
    {
      const Simd sum   = entry[0] + amount;
      const Simd taken = sum - entry[0];
      entry[1] += (entry[0] - (sum - taken)) + (amount - taken);
      entry[0] = sum;
    }
  } // namespace

  MassLedger::MassLedger(const CellBatches &cells)
    : outflow(cells.finds_flux.size())
    , production(cells.n_batches)
    , cells(cells)
    , masses(cells.n_batches)
  {}

  void
  MassLedger::note_size(const unsigned int batch, const Simd sizes)
  {
    largest_density =
      std::max(largest_density, largest_lane(sizes / cells.volumes[batch]));
  }

  void
  MassLedger::open(const unsigned int batch, const Simd *pieces)
  {
    masses[batch] = {};
    for (unsigned int i = 0; i < cells.cell_size; ++i)
      add_exactly(masses[batch], pieces[i]);
    note_size(batch,
              double(cells.cell_size) *
                largest_magnitude(pieces, cells.cell_size));
  }

  void
  MassLedger::book(const unsigned int batch, const Simd amount)
  {
    add_exactly(masses[batch], amount);
  }

  void
  MassLedger::close_step(const double volume, const double share)
  {
    rounding_volume += volume;
    rounding_share += share;
    for (unsigned int batch = 0; batch < cells.n_batches; ++batch)
      {
        const Simd *faces = &outflow[batch * cells.n_faces];
        for (unsigned int face = 0; face < cells.n_faces; ++face)
          book(batch, -faces[face]);
        book(batch, production[batch]);
        note_size(batch,
                  largest_magnitude(faces, cells.n_faces) +
                    magnitude(masses[batch][0]));
      }
  }

  void
  MassLedger::share_sizes(std::vector<MassLedger> &ledgers)
  {
    std::vector<double> sizes(ledgers.size());
    for (std::size_t field = 0; field < sizes.size(); ++field)
      sizes[field] = ledgers[field].largest_density;
    dealii::Utilities::MPI::max(sizes,
                                ledgers[0].cells.complex.communicator,
                                sizes);
    for (std::size_t field = 0; field < sizes.size(); ++field)
      ledgers[field].largest_density = sizes[field];
  }

  void
  MassLedger::correct(const unsigned int batch, Simd *pieces)
  {
    const std::size_t   size    = cells.cell_size;
    std::array<Simd, 2> missing = masses[batch];
    for (unsigned int i = 0; i < size; ++i)
      add_exactly(missing, -pieces[i]);
    Simd left = missing[0] + missing[1];

    note_size(batch, double(size) * largest_magnitude(pieces, size));
    const Simd allowed =
      1e-290 + largest_density * (rounding_volume + (1e-13 + rounding_share) *
                                                      cells.volumes[batch]);
    if (any_lane(magnitude(left) > allowed))
      throw RunError(
        "The mass of a cell differs from what has crossed its faces by " +
        format_number(largest_lane(magnitude(left)), 3) +
        ", which is more than round-off. This is a fault of the program: "
        "please report it.");

    for (unsigned int i = 0; i < size; ++i)
      {
        const Simd before = pieces[i];
        pieces[i] += left * (1. / static_cast<double>(size - i));
        left -= pieces[i] - before;
      }
  }
} // namespace Mimetic
