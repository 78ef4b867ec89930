#include <mimetic/advection/operators.h>

#include "advection/products/equation.h"
#include "base/collective.h"

namespace Mimetic
{
  struct AdvectionOperators::Implementation
  {
    Implementation(const CellComplex &complex,
                   Problem            advected,
                   const Product      product)
      : complex(complex)
      , problem(std::move(advected))
      , equation(complex, problem, product, {1e-14, Scheme().max_iterations})
    {}

    FrozenEquation
    at(const double time)
    {
      equation.begin_step(time, 0, 1, 1);
      return equation.at(time);
    }

    const CellComplex &complex;
    const Problem      problem;
    Equation           equation;
  };

  AdvectionOperators::AdvectionOperators(
    const CellComplex              &complex,
    const Form                      form,
    std::shared_ptr<const Velocity> velocity,
    const Product                   product,
    std::set<unsigned int>          walls)
  {
    if (!velocity)
      throw everywhere(InputError("The operators need a velocity. Give one."));
    Problem problem;
    problem.form     = form;
    problem.velocity = std::move(velocity);
    problem.walls    = std::move(walls);
    implementation =
      std::make_unique<Implementation>(complex, std::move(problem), product);
  }

  AdvectionOperators::~AdvectionOperators() = default;

  Cochain
  AdvectionOperators::interior_product(const Cochain &alpha, const double time)
  {
    Implementation &self = *implementation;
    if (!self.equation.has_sigma)
      throw everywhere(InputError(
        "A 0-form has no interior product. Contract its exterior derivative."));
    self.equation.interior_product(self.at(time), alpha);
    return self.equation.sigma;
  }

  Cochain
  AdvectionOperators::lie_derivative(const Cochain &alpha, const double time)
  {
    Implementation &self   = *implementation;
    Cochain         result = self.complex.space(self.equation.k).make_cochain();
    self.equation.rate_of_change(self.at(time), alpha, result);
    result *= -1;
    return result;
  }
} // namespace Mimetic
