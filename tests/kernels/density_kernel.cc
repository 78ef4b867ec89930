#include <mimetic/basis/polynomials.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "basis/quadrature.h"
#include "kernels/density_kernel.h"

namespace Mimetic
{
  namespace
  {
    /// Random data for one batch, and the kernel's formula in plain loops.
    struct RandomBatch
    {
      RandomBatch(const unsigned int dim, const unsigned int n)
        : dim(dim)
        , n(n)
        , face(std::lround(std::pow(n, dim - 1)))
        , cell(face * n)
        , derivative(lagrange_values(gauss(n).points, gauss(n).points, 1))
        , ends(lagrange_values(gauss(n).points, {0., 1.}))
      {}

      std::vector<Simd>
      noise(const unsigned int size)
      {
        std::uniform_real_distribution<double> uniform(-1, 1);
        std::vector<Simd>                      values(size);
        for (Simd &value : values)
          for (unsigned int lane = 0; lane < simd_width; ++lane)
            value[lane] = uniform(random);
        return values;
      }

      unsigned int
      point(const unsigned int a,
            const unsigned int line,
            const unsigned int i) const
      {
        const unsigned int stride = a == 0 ? 1 : a == 1 ? n : n * n;
        return line % stride + (line / stride * n + i) * stride;
      }

      std::vector<Simd>
      right_side() const
      {
        std::vector<Simd> r(cell);
        for (unsigned int i = 0; i < cell; ++i)
          r[i] = reaction[i] * u[i] + 3 * source[i];
        for (unsigned int a = 0; a < dim; ++a)
          for (unsigned int line = 0; line < face; ++line)
            for (unsigned int i = 0; i < n; ++i)
              {
                std::vector<Simd> p(n);
                for (unsigned int j = 0; j < n; ++j)
                  for (const auto &[values, weight] : shapes)
                    p[j] += weight * values[a * cell + line * n + j];
                Simd &out = r[point(a, line, i)];
                for (unsigned int j = 0; j < n; ++j)
                  out += 0.5 *
                         (derivative(j, i) * p[j] - p[i] * derivative(i, j)) *
                         u[point(a, line, j)];
                for (unsigned int side = 0; side < 2; ++side)
                  out -=
                    ends(side, i) * face_terms[(2 * a + side) * face + line];
              }
        return r;
      }

      std::vector<Simd>
      traces_of(const std::vector<Simd> &values) const
      {
        std::vector<Simd> traces(face_terms.size());
        for (unsigned int f = 0; f < 2 * dim; ++f)
          for (unsigned int line = 0; line < face; ++line)
            for (unsigned int i = 0; i < n; ++i)
              traces[f * face + line] +=
                ends(f % 2, i) * values[point(f / 2, line, i)];
        return traces;
      }

      unsigned int      dim, n, face, cell;
      Matrix            derivative, ends;
      std::mt19937      random{1};
      std::vector<Simd> u = noise(cell), inverse_mass = noise(cell),
                        reaction = noise(cell), source = noise(cell),
                        velocity       = noise(dim * cell),
                        face_terms     = noise(2 * dim * face),
                        other_velocity = noise(dim * cell);
      std::vector<WeightedArray> shapes{{velocity.data(), 1}};
    };

    double
    largest_difference(const std::vector<Simd> &a, const std::vector<Simd> &b)
    {
      double result = 0;
      for (std::size_t i = 0; i < a.size(); ++i)
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          if (const double d = std::abs(a[i][lane] - b[i][lane]);
              !(d <= result))
            result = std::isnan(d) ? HUGE_VAL : d;
      return result;
    }

    void
    check_kernel(const unsigned int dim,
                 const unsigned int n,
                 const TermUse      use)
    {
      RandomBatch data(dim, n);
      if ((n + static_cast<unsigned int>(use)) % 2 == 0)
        data.shapes = {{data.velocity.data(), 0.6},
                       {data.other_velocity.data(), -0.4}};
      const TermWeights weights{use, 0.7 / (n * n), 0.3, -1.1};
      std::vector<Simd> term = data.u, sum = data.noise(data.cell),
                        traces(data.face_terms.size()), scratch(data.cell + n);

      std::vector<Simd> new_term = data.right_side(), new_sum = sum;
      Simd              new_square{}, square{};
      for (unsigned int i = 0; i < data.cell; ++i)
        {
          new_term[i] *= weights.scale * data.inverse_mass[i];
          if (use == TermUse::carry)
            {
              new_term[i] += weights.alpha * term[i];
              new_sum[i] = data.u[i] + weights.beta * new_term[i];
            }
          else if (use == TermUse::compare)
            new_square += (new_term[i] - sum[i]) * (new_term[i] - sum[i]);
          else if (use != TermUse::keep)
            new_sum[i] +=
              weights.alpha * data.u[i] + weights.beta * new_term[i];
          if (use == TermUse::accumulate)
            new_square += new_term[i] * new_term[i];
        }

      const DensityKernel kernel(dim, n);
      kernel.apply({use == TermUse::carry ? data.u.data() : term.data(),
                    {data.shapes.data(), unsigned(data.shapes.size()), 0},
                    data.inverse_mass.data(),
                    data.reaction.data(),
                    data.source.data(),
                    3,
                    data.face_terms.data(),
                    term.data(),
                    sum.data(),
                    traces.data(),
                    scratch.data(),
                    &square},
                   weights);

      const bool finished = use == TermUse::finish;
      EXPECT_LT(largest_difference(sum, new_sum), 1e-13);
      EXPECT_LT(largest_difference(term, finished ? data.u : new_term), 1e-13);
      EXPECT_LT(largest_difference({square}, {new_square}), 1e-13 * data.cell);
      if (use != TermUse::compare)
        {
          EXPECT_LT(largest_difference(traces,
                                       data.traces_of(
                                         finished || use == TermUse::carry ?
                                           new_sum :
                                           new_term)),
                    1e-13);
        }
      kernel.extrapolate(data.u.data(), traces.data());
      EXPECT_LT(largest_difference(traces, data.traces_of(data.u)), 1e-13);
    }
  } // namespace

  TEST(DensityKernel, EveryInstanceFollowsTheFormula)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (unsigned int n = 1; n <= DensityKernel::max_unrolled(dim) + 1; ++n)
        for (const TermUse use : {TermUse::keep,
                                  TermUse::accumulate,
                                  TermUse::finish,
                                  TermUse::carry,
                                  TermUse::compare})
          {
            SCOPED_TRACE(testing::Message() << dim << "D, n = " << n);
            check_kernel(dim, n, use);
          }
  }
} // namespace Mimetic
