#include "field_layout.h"

#include "base/ranks.h"
#include "basis/moments.h"
#include "forms/layout.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  FieldLayout::FieldLayout(const CellComplex &complex,
                           const unsigned int first_field,
                           const unsigned int n_fields)
    : complex(complex)
    , space(complex.space(complex.dim))
    , first_field(first_field)
    , n_fields(n_fields)
    , size(space.lattice.size)
    , n_blocks(std::size_t(complex.n_cells) * n_fields)
    , n_sub_cells(std::size_t(complex.n_cells) * size)
    , partitioner(
        partitioner_for(contiguous_part(n_blocks * size, complex.communicator),
                        {},
                        complex.communicator))
  {
    changes[0] = diagonal(gauss(complex.degree + 1).weights) *
                 Moments(complex.degree).of_dofs[1];
    changes[1] = inverse(changes[0]);
  }

  std::vector<double>
  FieldLayout::by_cell(const Cochain &density) const
  {
    std::vector<double> values(n_sub_cells);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      space.gather(density, cell, &values[std::size_t(cell) * size]);
    return values;
  }

  void
  FieldLayout::collect(const std::vector<Cochain> &all, Cochain &vector) const
  {
    for (std::size_t block = 0; block < n_blocks; ++block)
      space.gather(all[first_field + block % n_fields],
                   block / n_fields,
                   vector.begin() + block * size);
  }

  void
  FieldLayout::spread(const Cochain &vector, std::vector<Cochain> &all) const
  {
    const double *entry = vector.begin();
    for (std::size_t block = 0; block < n_blocks; ++block)
      {
        Cochain &field = all[first_field + block % n_fields];
        for (std::size_t i = block / n_fields * size, end = i + size; i < end;
             ++i)
          field.local_element(space.indices[i]) = space.signs[i] * *entry++;
      }
  }

  void
  FieldLayout::change_basis(double *const block, const bool back) const
  {
    if (std::all_of(block, block + size, [](const double x) { return x == 0; }))
      return;
    copy.assign(block, block + size);
    apply_tensor(in_each_direction(complex.dim, changes[back ? 1 : 0]),
                 cube_extents(complex.dim, complex.degree + 1),
                 copy.data(),
                 block);
  }

  void
  FieldLayout::change_basis(Cochain &vector, const bool back) const
  {
    for (std::size_t block = 0; block < n_blocks && size > 1; ++block)
      change_basis(vector.begin() + block * size, back);
  }

  std::vector<double>
  FieldLayout::norms(const Cochain &vector, const bool negative) const
  {
    std::vector<double> sums(n_fields);
    const double       *entry = vector.begin();
    for (std::size_t block = 0; block < n_blocks; ++block)
      for (unsigned int i = 0; i < size; ++i, ++entry)
        sums[block % n_fields] += negative && *entry > 0 ? 0 : std::abs(*entry);
    for (double &sum : sums)
      sum = over_ranks(MPI_SUM, sum, complex.communicator);
    return sums;
  }
} // namespace Mimetic
