#include "scheme_norm.h"

#include <mimetic/forms/norms.h>

#include <cmath>

#include "forms/mass_operator.h"

namespace Mimetic
{
  SchemeNorm::SchemeNorm(const CellComplex             &complex,
                         const Form                     form,
                         std::shared_ptr<const Cochain> volumes)
    : complex(complex)
    , form(form)
    , volumes(std::move(volumes))
  {}

  SchemeNorm::~SchemeNorm() = default;

  double
  SchemeNorm::exact(const Cochain &cochain) const
  {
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
    const FormSpace    &space   = complex.space(complex.dim);
    const Rule          rule    = gauss(complex.degree + 1);
    const auto          weights = tensor_weights(complex.dim, rule.weights);
    const FormEvaluator evaluator(space.lattice,
                                  tensor_grid(complex.dim, rule.points));

    std::vector<double> dofs(weights.size());
    std::vector<Simd>   lanes(weights.size()), rho(lanes), volume(lanes);
    double              square = 0;
    visit_batches(
      complex, space, density, [&](unsigned int batch, const Simd *masses) {
        for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
          {
            space.gather(*volumes, batch * simd_width + lane, dofs.data());
            for (unsigned int i = 0; i < dofs.size(); ++i)
              lanes[i][lane] = dofs[i];
          }
        evaluator.evaluate(masses, rho.data());
        evaluator.evaluate(lanes.data(), volume.data());
        Simd sum{};
        for (unsigned int q = 0; q < weights.size(); ++q)
          sum += weights[q] * rho[q] * rho[q] / volume[q];
        for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
          square += sum[lane];
      });
    return std::sqrt(dealii::Utilities::MPI::sum(square, complex.communicator));
  }
} // namespace Mimetic
