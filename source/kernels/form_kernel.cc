#include "form_kernel.h"

#include <algorithm>
#include <utility>

#include "basis/tensor_grid.h"

namespace Mimetic
{
  namespace
  {
    /// A tensor within an array.
    struct View
    {
      /// All of the array.
      explicit View(const Extents &extents)
        : extents(extents)
        , room(extents)
      {}

      /// The points of a @p component in the grid, which lack the ends in its
      /// edge directions.
      View(const Lattice &lattice, const Lattice::Component &component)
        : View(cube_extents(lattice.dim, lattice.p + 3))
      {
        for (unsigned int a = 0; a < lattice.dim; ++a)
          if (component.is_edge(a))
            {
              extents[a] -= 2;
              first += stride(a);
            }
      }

      unsigned int
      stride(const unsigned int direction) const
      {
        return (direction > 0 ? room[0] : 1) * (direction > 1 ? room[1] : 1);
      }

      Extents      extents, room;
      unsigned int first = 0;
    };

    LineSweeps::Lines
    lines_between(const View &in, const View &out, const unsigned int direction)
    {
      LineSweeps::Lines lines{{}, in.stride(direction), out.stride(direction)};
      Extents           across = in.extents;
      across[direction]        = 1;
      for (unsigned int line = 0; line < n_entries(across); ++line)
        {
          const Extents place = coordinates_of(line, across);
          lines.starts.push_back({in.first + index_of(place, in.room),
                                  out.first + index_of(place, out.room)});
        }
      return lines;
    }

    /// One sweep for each direction in which the two differ.
    std::vector<LineSweeps::Lines>
    passage_between(View in, const View &last)
    {
      std::vector<LineSweeps::Lines> sweeps;
      for (unsigned int a = 0; a < 3; ++a)
        if (in.extents[a] != last.extents[a])
          {
            Extents next   = in.extents;
            next[a]        = last.extents[a];
            const View out = next == last.extents ? last : View(next);
            sweeps.push_back(lines_between(in, out, a));
            in = out;
          }
      return sweeps;
    }
  } // namespace

  std::vector<ContractionTerm>
  contraction_terms(const Lattice &from, const Lattice &to)
  {
    std::vector<ContractionTerm> terms;
    for (unsigned int t = 0; t < to.components.size(); ++t)
      for (unsigned int f = 0; f < from.components.size(); ++f)
        for (unsigned int a = 0; a < from.dim; ++a)
          {
            const unsigned int edges = to.components[t].edges;
            if (from.components[f].edges == (edges | 1U << a))
              terms.push_back({f, t, a, 1. * wedge_sign(a, edges)});
          }
    return terms;
  }

  FormKernel::FormKernel(const unsigned int dim,
                         const unsigned int k,
                         const unsigned int p)
    : upper(dim, k, p)
    , lower(dim, k - 1, p)
    , sweeps(p)
    , terms(contraction_terms(upper, lower))
    , n_points(n_entries(cube_extents(dim, p + 3)))
    , partial(std::size_t(2) * n_points)
    , values(std::size_t(3) * n_points)
    , derivative_moments(upper.size)
  {
    for (const auto &component : upper.components)
      to_points.push_back(
        passage_between(View(component.extents), View(upper, component)));
    for (const auto &component : lower.components)
      to_moments.push_back(
        passage_between(View(lower, component), View(component.extents)));
    for (const ContractionTerm &term : terms)
      {
        const auto &source = upper.components[term.from],
                   &target = lower.components[term.to];
        extensions.push_back(lines_between(View(upper, source),
                                           View(lower, target),
                                           term.direction));
        derivatives.push_back(lines_between(View(target.extents),
                                            View(source.extents),
                                            term.direction));
      }
    if (k > 1)
      return;
    const View grid(lower, lower.components[0]);
    scalar_to_points = passage_between(View(lower.components[0].extents), grid);
    for (unsigned int a = 0; a < dim; ++a)
      grid_lines.push_back(lines_between(grid, grid, a));
  }

  Simd *
  FormKernel::output_of(const Passage     &passage,
                        const unsigned int i,
                        Simd              *out) const
  {
    return i + 1 == passage.size() ? out : &partial[std::size_t(i) * n_points];
  }

  void
  FormKernel::go_to_points(const Passage &passage,
                           const Simd    *in,
                           Simd          *out,
                           const Simd   *&ahead) const
  {
    for (unsigned int i = 0; i < passage.size();
         in             = output_of(passage, i++, out))
      sweeps.to_points(passage[i], in, output_of(passage, i, out), ahead);
  }

  void
  FormKernel::go_to_moments(const Passage     &passage,
                            const unsigned int first,
                            const Simd        *in,
                            Simd              *out) const
  {
    for (unsigned int i = first; i < passage.size();
         in             = output_of(passage, i++, out))
      sweeps.to_moments(passage[i], in, output_of(passage, i, out));
  }

  void
  FormKernel::contract(const Simd *velocity,
                       const Simd *form,
                       Simd       *contraction) const
  {
    const auto values_of = [&](const std::size_t component) {
      return &values[component * n_points];
    };
    const Simd *ahead = velocity;
    // In 1D no sweep leads to the points, since the moments are the values.
    if (upper.dim == 1)
      std::copy_n(form, upper.size, values_of(0) + 1);
    for (unsigned int c = 0; c < to_points.size(); ++c)
      {
        go_to_points(to_points[c],
                     form + upper.components[c].offset,
                     values_of(c),
                     ahead);
        for (unsigned int t = 0; t < terms.size(); ++t)
          if (terms[t].from == c)
            sweeps.extend(extensions[t], values_of(c), ahead);
      }

    for (unsigned int c = 0; c < to_moments.size(); ++c)
      {
        products.clear();
        for (const ContractionTerm &term : terms)
          if (term.to == c)
            products.push_back(
              {velocity + std::size_t(term.direction) * n_points,
               values_of(term.from),
               term.sign < 0});
        Simd *const moments = contraction + lower.components[c].offset;
        Simd *const first   = output_of(to_moments[c], 0, moments);
        sweeps.to_moments(to_moments[c][0], products, first);
        go_to_moments(to_moments[c], 1, first, moments);
      }
  }

  void
  FormKernel::contract_derivative(const Simd *velocity,
                                  const Simd *form,
                                  Simd       *contraction) const
  {
    if (lower.k > 0)
      {
        differentiate(form, derivative_moments.data(), false);
        return contract(velocity, derivative_moments.data(), contraction);
      }
    const Simd *ahead  = velocity;
    Simd *const scalar = values.data(), *const sum = scalar + n_points;
    go_to_points(scalar_to_points, form, scalar, ahead);
    for (std::size_t a = 0; a < grid_lines.size(); ++a)
      sweeps.multiply_slopes(
        grid_lines[a], scalar, velocity + a * n_points, sum, a > 0, ahead);
    go_to_moments(to_moments[0], 0, sum, contraction);
  }

  void
  FormKernel::differentiate(const Simd *form,
                            Simd       *derivative,
                            const bool  add) const
  {
    // d is the transpose of ι, with ∂/∂ξ_a in place of u^a.
    std::array<bool, 3> is_written{add, add, add};
    for (unsigned int t = 0; t < terms.size(); ++t)
      sweeps.differentiate(derivatives[t],
                           form + lower.components[terms[t].to].offset,
                           terms[t].sign,
                           derivative + upper.components[terms[t].from].offset,
                           std::exchange(is_written[terms[t].from], true));
  }
} // namespace Mimetic
