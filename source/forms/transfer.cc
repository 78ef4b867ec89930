#include <deal.II/base/mpi.h>

#include <mimetic/forms/transfer.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "base/collective.h"
#include "base/messages.h"
#include "cell_loop.h"
#include "family.h"
#include "fe/bisection.h"

namespace Mimetic
{
  namespace
  {
    /// A place on the space-filling curve through the forest.
    using CurvePoint = std::array<std::uint64_t, 2>;

    /// A closed piece of that curve. It is empty at first.
    struct CurveSpan
    {
      CurveSpan() = default;

      explicit CurveSpan(const CellAddress &cell)
      {
        const unsigned int free_bits = __builtin_clzll(cell.path);
        first                        = {cell.root, cell.path << free_bits};
        last = {cell.root, first[1] + ((std::uint64_t(1) << free_bits) - 1)};
      }

      void
      include(const CurveSpan &other)
      {
        first = std::min(first, other.first);
        last  = std::max(last, other.last);
      }

      bool
      overlaps(const CurveSpan &other) const
      {
        return first <= other.last && other.first <= last;
      }

      CurvePoint first{~std::uint64_t(0), ~std::uint64_t(0)};
      CurvePoint last{0, 0};
    };

    CellAddress
    parent_or_root(const CellAddress &cell, const unsigned int dim)
    {
      return {cell.root, cell.path == 1 ? 1 : cell.path >> dim};
    }

    /// The old cells that have reached this rank, as a form on any cell.
    class OldForm
    {
    public:
      explicit OldForm(const Lattice &lattice)
        : lattice(lattice)
        , bisection(lattice.p)
      {}

      static void
      pack(const CellAddress &cell,
           const double      *values,
           const unsigned int size,
           Message           &message)
      {
        message.insert(message.end(),
                       {static_cast<double>(cell.root),
                        static_cast<double>(cell.path >> 32U),
                        static_cast<double>(cell.path & 0xffffffffU)});
        message.insert(message.end(), values, values + size);
      }

      void
      unpack(std::vector<Message> received)
      {
        messages = std::move(received);
        for (const Message &message : messages)
          for (std::size_t i = 0; i < message.size(); i += 3 + lattice.size)
            {
              const auto word = [&](const std::size_t j) {
                return static_cast<std::uint64_t>(message[i + j]);
              };
              const CellAddress cell{word(0), (word(1) << 32U) + word(2)};
              cells[CurveSpan(cell).last] = {cell, &message[i + 3]};
            }
      }

      /// The values on a cell of any level.
      std::vector<double>
      on(const CellAddress &cell) const
      {
        const CurveSpan span(cell);
        const auto      found = cells.lower_bound(span.first);
        if (found == cells.end() ||
            !CurveSpan(found->second.first).overlaps(span))
          throw InputError("A form can be transferred only between "
                           "refinements of the same coarse mesh.");
        const auto &[old, old_values] = found->second;
        if (old.path == cell.path)
          return {old_values, old_values + lattice.size};

        const unsigned int  n_children = 1U << lattice.dim;
        std::vector<double> values(lattice.size);
        if (old.path < cell.path)
          Bisection::add(bisection.embedding,
                         lattice,
                         cell.path % n_children,
                         on({cell.root, cell.path / n_children}).data(),
                         values.data());
        else
          for (unsigned int child = 0; child < n_children; ++child)
            Bisection::add(
              bisection.restriction,
              lattice,
              child,
              on({cell.root, cell.path * n_children + child}).data(),
              values.data());
        return values;
      }

    private:
      const Lattice       &lattice;
      const Bisection      bisection;
      std::vector<Message> messages;
      /// By the end of their span.
      std::map<CurvePoint, std::pair<CellAddress, const double *>> cells;
    };

    /// For each rank, what it needs: its new cells with their siblings.
    std::vector<CurveSpan>
    needed_spans(const CellComplex &complex)
    {
      CurveSpan own;
      for (const CellAddress &cell : complex.addresses)
        own.include(CurveSpan(parent_or_root(cell, complex.dim)));
      std::vector<CurveSpan> spans(
        dealii::Utilities::MPI::n_mpi_processes(complex.communicator));
      MPI_Allgather(&own,
                    sizeof(own),
                    MPI_BYTE,
                    spans.data(),
                    sizeof(own),
                    MPI_BYTE,
                    complex.communicator);
      return spans;
    }
  } // namespace

  FormTransfer::FormTransfer(const CellComplex &complex,
                             const unsigned int k,
                             const Cochain     &cochain)
    : lattice(complex.space(k).lattice)
    , addresses(complex.addresses)
  {
    values.reserve(std::size_t(complex.n_cells) * lattice.size);
    visit_cells(complex,
                complex.space(k),
                cochain,
                [&](unsigned int, const double *own) {
                  values.insert(values.end(), own, own + lattice.size);
                });
  }

  Cochain
  FormTransfer::to(const CellComplex &complex) const
  {
    if (complex.dim != lattice.dim || complex.degree != lattice.p)
      throw everywhere(InputError("A form can be transferred only to a complex "
                                  "of the same dimension and degree."));

    CurveSpan held;
    for (const CellAddress &cell : addresses)
      held.include(CurveSpan(cell));
    const std::vector<CurveSpan> needed = needed_spans(complex);
    std::vector<Message>         messages(needed.size());
    for (std::size_t rank = 0; rank < needed.size(); ++rank)
      if (needed[rank].overlaps(held))
        for (std::size_t cell = 0; cell < addresses.size(); ++cell)
          if (needed[rank].overlaps(CurveSpan(addresses[cell])))
            OldForm::pack(addresses[cell],
                          &values[cell * lattice.size],
                          lattice.size,
                          messages[rank]);
    OldForm old(lattice);
    old.unpack(deliver(messages, complex.communicator));
    messages.clear();

    const FormSpace      &space      = complex.space(lattice.k);
    const unsigned int    n_children = 1U << lattice.dim;
    std::optional<Family> family;
    return assign_cells(
      complex, space, [&](const unsigned int cell, double *result) {
        const CellAddress &address = complex.addresses[cell];
        if (space.hanging_terms(cell).size() == 0)
          {
            const std::vector<double> own = old.on(address);
            std::copy(own.begin(), own.end(), result);
            return;
          }
        if (!family)
          family.emplace(lattice);
        const unsigned int child = address.path % n_children;
        for (unsigned int sibling = 0; sibling < n_children; ++sibling)
          family->set(
            sibling,
            old.on({address.root, address.path - child + sibling}).data());
        for (unsigned int slot = 0; slot < lattice.size; ++slot)
          if (space.signs[std::size_t(cell) * lattice.size + slot] == 0)
            family->mark_hanging(child, slot);
        family->conform();
        family->get(child, result);
      });
  }
} // namespace Mimetic
