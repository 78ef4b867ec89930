#include "shared_entries.h"

#include <utility>

#include "base/ranks.h"

namespace Mimetic
{
  namespace
  {
    using LaneNumbers = std::make_index_sequence<simd_width>;

    template <std::size_t... lanes>
    Simd
    read_lanes(const double       *entries,
               const unsigned int *indices,
               std::index_sequence<lanes...>)
    {
      return Simd{entries[indices[lanes]]...};
    }

    /// Two lanes may have the same index.
    template <std::size_t... lanes>
    void
    add_lanes(const Simd          value,
              double             *entries,
              const unsigned int *indices,
              std::index_sequence<lanes...>)
    {
      ((entries[indices[lanes]] += value[lanes]), ...);
    }

    /**
     * Numbers the entries that some rank has marked, in their order, and leaves
     * the numbers in their place. Returns the layout of a vector of just those.
     */
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner>
    number_marked(Cochain &marks, MPI_Comm communicator)
    {
      const unsigned int        n_owned = marks.locally_owned_size();
      std::vector<unsigned int> ghosts;
      for (unsigned int i = 0; i < marks.get_partitioner()->n_ghost_indices();
           ++i)
        if (marks.local_element(n_owned + i) != 0)
          ghosts.push_back(n_owned + i);
      marks.compress(dealii::VectorOperation::add);

      const auto offsets =
        rank_offsets(n_owned - std::count(marks.begin(), marks.end(), 0.),
                     communicator);
      const std::uint64_t first = offsets[this_rank(communicator)];
      std::uint64_t       next  = first;
      for (double &mark : marks)
        mark = double(mark != 0 ? next++ : first);
      marks.update_ghost_values();

      dealii::IndexSet owned(offsets.back()), relevant(offsets.back());
      owned.add_range(first, next);
      for (const unsigned int i : ghosts)
        relevant.add_index(std::uint64_t(marks.local_element(i)));
      return std::make_shared<const dealii::Utilities::MPI::Partitioner>(
        owned, relevant, communicator);
    }
  } // namespace

  SharedEntries::SharedEntries(const CellComplex       &complex,
                               const FormSpace         &space,
                               const std::vector<Slot> &slots,
                               const Signs              signs)
    : indices(std::size_t(n_batches(complex)) * slots.size() * simd_width)
    , signs_by_batch(n_batches(complex))
  {
    for (const Slot &slot : slots)
      places.push_back(slot.in_array);
    const std::size_t size    = space.lattice.size;
    Cochain           numbers = space.make_cochain();
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      for (const Slot &slot : slots)
        numbers.local_element(space.indices[cell * size + slot.in_lattice]) = 1;
    const auto layout = number_marked(numbers, complex.communicator);
    sums.reinit(layout);
    const auto place_of = [&](const unsigned int entry) {
      return layout->global_to_local(
        std::uint64_t(numbers.local_element(entry)));
    };

    // Lanes without a cell have the index and the sign zero.
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        std::vector<Simd> factors(slots.size());
        bool              are_ones = n_lanes(complex, batch) == simd_width;
        for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
          for (std::size_t s = 0; s < slots.size(); ++s)
            {
              const std::size_t i =
                (batch * simd_width + lane) * size + slots[s].in_lattice;
              const double sign = signs == Signs::apply ? space.signs[i] : 1;
              indices[(batch * slots.size() + s) * simd_width + lane] =
                place_of(space.indices[i]);
              factors[s][lane] = sign;
              are_ones &= sign == 1;
            }
        if (!are_ones)
          signs_by_batch[batch] = std::move(factors);
      }
    if (complex.has_boundary && sums.locally_owned_size() > 0)
      for (unsigned int i = 0; i < numbers.locally_owned_size(); ++i)
        place_of_entry.push_back(place_of(i));
  }

  std::vector<SharedEntries::Slot>
  SharedEntries::on_surface(const Lattice &lattice)
  {
    std::vector<Slot> slots;
    for (unsigned int i = 0; i < lattice.size; ++i)
      if (const Lattice::Site site = lattice.site(i);
          std::any_of(site.begin(),
                      site.begin() + lattice.dim,
                      [&](const unsigned int x) {
                        return x % (2 * lattice.p + 2) == 0;
                      }))
        slots.push_back({i, i});
    return slots;
  }

  void
  SharedEntries::clear()
  {
    sums.zero_out_ghost_values();
    std::fill(sums.begin(), sums.end(), 0.);
  }

  void
  SharedEntries::add(const unsigned int batch, const Simd *values)
  {
    const std::size_t   n     = places.size();
    const unsigned int *index = &indices[batch * n * simd_width];
    const Simd         *sign =
      signs_by_batch[batch].empty() ? nullptr : signs_by_batch[batch].data();
    double *entries = sums.begin();
    for (std::size_t s = 0; s < n; ++s, index += simd_width)
      add_lanes(sign ? sign[s] * values[places[s]] : values[places[s]],
                entries,
                index,
                LaneNumbers());
  }

  void
  SharedEntries::collect()
  {
    sums.compress(dealii::VectorOperation::add);
  }

  void
  SharedEntries::distribute()
  {
    sums.update_ghost_values();
  }

  void
  SharedEntries::read(const unsigned int batch, Simd *values) const
  {
    const std::size_t   n     = places.size();
    const unsigned int *index = &indices[batch * n * simd_width];
    const Simd         *sign =
      signs_by_batch[batch].empty() ? nullptr : signs_by_batch[batch].data();
    const double *entries = sums.begin();
    for (std::size_t s = 0; s < n; ++s, index += simd_width)
      {
        const Simd sum    = read_lanes(entries, index, LaneNumbers());
        values[places[s]] = sign ? sign[s] * sum : sum;
      }
  }
} // namespace Mimetic
