#pragma once

#include <mimetic/forms/form_space.h>

#include <cmath>
#include <random>

#include "forms/cell_loop.h"
#include "support/meshes.h"

namespace Mimetic::Testing
{
  /// Picks about a third of all points, the same ones on every rank.
  inline std::function<bool(const Position &)>
  scattered(const unsigned int seed)
  {
    return [seed](const Position &x) {
      return std::sin(1e3 * (1.7 * x[0] + 2.3 * x[1] + 3.1 * x[2] + seed)) >
             0.5;
    };
  }

  /// A periodic box, refined twice in scattered places.
  inline std::shared_ptr<const CellComplex>
  scattered_box(const unsigned int dim,
                const unsigned int p,
                const unsigned int seed)
  {
    Box box;
    box.dim               = dim;
    box.p                 = p;
    box.cells             = {dim == 3 ? 3U : 5U, 2, 1};
    box.local_refinements = 2;
    box.refined           = scattered(seed);
    return make_box(box);
  }

  /// A k-form with seeded random values, and zeros where it is constrained.
  inline Cochain
  noise_form(const CellComplex &complex, const unsigned int k)
  {
    std::mt19937     engine(complex.n_cells);
    const FormSpace &space = complex.space(k);
    return assign_cells(complex, space, [&](unsigned int, double *values) {
      for (unsigned int i = 0; i < space.lattice.size; ++i)
        values[i] = std::uniform_real_distribution<double>(-1, 1)(engine);
    });
  }
} // namespace Mimetic::Testing
