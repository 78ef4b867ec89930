#include "scheme_norm.h"

#include <deal.II/base/mpi.h>

#include <mimetic/forms/norms.h>

#include <cmath>

#include "advection/batches/cell_batches.h"
#include "base/ranks.h"
#include "forms/mass_operator.h"
#include "kernels/weighted_sum.h"

namespace Mimetic
{
  SchemeNorm::SchemeNorm(const CellComplex &complex,
                         const Form         form,
                         const CellBatches *cells)
    : complex(complex)
    , form(form)
    , cells(cells)
  {}

  SchemeNorm::~SchemeNorm() = default;

  bool
  SchemeNorm::is_collocation_exact() const
  {
    if (form != Form::density || cells == nullptr)
      return false;
    if (!is_affine)
      {
        CellMap        map(complex);
        const GridLine ends(complex.geometry_degree, {0, 1});
        bool           is_curved = false;
        for (unsigned int cell = 0; cell < complex.n_cells && !is_curved;
             ++cell)
          {
            map.reinit(cell);
            map.evaluate({&ends, &ends, &ends}, 1);
            is_curved = map.n_frames > 1;
          }
        is_affine = over_ranks(MPI_MAX, is_curved, complex.communicator) == 0;
      }
    return *is_affine;
  }

  double
  SchemeNorm::exact(const Cochain &cochain) const
  {
    if (is_collocation_exact())
      return collocated(cochain);
    // The stored metric is several times the size of the form. A large run
    // needs that memory more than it needs quick diagnostics.
    constexpr unsigned int most_stored_unknowns = 200000;
    if (cochain.size() >
        most_stored_unknowns *
          std::size_t(cochain.get_partitioner()->n_mpi_processes()))
      return error_norms(complex, form, cochain).l2;
    if (!mass)
      mass =
        std::make_unique<MassOperator>(complex, form_degree(form, complex.dim));
    return mass->norm(cochain);
  }

  double
  SchemeNorm::collocated(const Cochain &density) const
  {
    std::vector<Simd> pieces(cells->cell_size), moments(pieces);
    Simd              sum{};
    for (unsigned int batch = 0; batch < cells->n_batches; ++batch)
      {
        cells->points.gather(density, batch, pieces.data());
        cells->points.to_moments(pieces.data(), moments.data());
        sum += weighted_squares(cells->inverse_mass + batch * cells->cell_size,
                                moments.data(),
                                moments.size());
      }
    const double square = sum_of_lanes(sum);
    return std::sqrt(dealii::Utilities::MPI::sum(square, complex.communicator));
  }
} // namespace Mimetic
