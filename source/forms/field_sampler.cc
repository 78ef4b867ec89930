#include "field_sampler.h"

namespace Mimetic
{
  FieldSampler::FieldSampler(const CellComplex         &complex,
                             const Form                 form,
                             const std::vector<double> &points)
    : FieldSampler(complex, form, tensor_grid(complex.dim, points))
  {}

  FieldSampler::FieldSampler(const CellComplex &complex,
                             const Form         form,
                             const Grid        &grid)
    : n_components(n_field_components(form, 3))
    , geometry(complex, grid)
    , form(form)
    , evaluator(Lattice(complex.dim,
                        form_degree(form, complex.dim),
                        complex.degree),
                grid)
    , gathered(evaluator.lattice.size)
    , components(evaluator.lattice.components.size() * evaluator.n_points)
  {}

  void
  FieldSampler::sample(const unsigned int   cell,
                       const double        *dofs,
                       std::vector<double> &values)
  {
    geometry.reinit(cell);
    evaluator.evaluate(dofs, components.data());

    values.assign(std::size_t(evaluator.n_points) * n_components, 0.);
    const double *coefficient = components.data();
    for (const Lattice::Component &component : evaluator.lattice.components)
      for (unsigned int q = 0; q < evaluator.n_points; ++q, ++coefficient)
        {
          const Position unit =
            geometry.frames[q].push_forward(form,
                                            evaluator.lattice.dim,
                                            component.edges);
          for (unsigned int c = 0; c < n_components; ++c)
            values[q * n_components + c] += *coefficient * unit[c];
        }
  }

  void
  FieldSampler::sample(const CellValues    &cells,
                       const unsigned int   cell,
                       std::vector<double> &values)
  {
    for (unsigned int i = 0; i < gathered.size(); ++i)
      gathered[i] = cells.get(cell, i);
    sample(cell, gathered.data(), values);
  }
} // namespace Mimetic
