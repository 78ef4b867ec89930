#include "modes.h"

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

#include <cmath>

#include "next_eigenvector.h"

namespace Mimetic
{
  namespace
  {
    using ComplexNumber = std::complex<double>;

    /// A partial Schur form M Q = Q T of a ModeOperator, which grows by groups.
    class SchurForm
    {
    public:
      explicit SchurForm(ModeOperator &system)
        : system(system)
      {}

      void
      project_out(AllFields &vector) const
      {
        for (const AllFields &known : basis)
          vector.add(-(known * vector), known);
      }

      /// Adds an eigenvalue. Returns its mode, unless that is spurious.
      std::optional<Mode>
      add(const std::vector<AllFields> &group)
      {
        const std::size_t first   = basis.size();
        bool              is_true = true;
        for (AllFields vector : group)
          {
            project_out(vector);
            project_out(vector);
            basis.push_back(vector /= vector.l2_norm());
            system.apply(vector, images.emplace_back(vector));
            if (system.spurious)
              is_true &= system.spurious->adds_true_mode(vector.block(0));
          }
        for (std::size_t j = first; j < basis.size(); ++j)
          {
            AllFields rest = images[j];
            columns.emplace_back();
            for (const AllFields &known : basis)
              {
                columns[j].push_back(known * rest);
                rest.add(-columns[j].back(), known);
              }
            error = std::max(error, rest.l2_norm());
          }
        return is_true ? std::optional(mode_from(first)) : std::nullopt;
      }

    private:
      double
      entry(const std::size_t i, const std::size_t j) const
      {
        return i < columns[j].size() ? columns[j][i] : 0;
      }

      /**
       * Completes an eigenvector of T from its entries from the @p first on.
       * Where an earlier mode has the same @p value it takes none of that, so
       * such modes are orthogonal.
       */
      void
      substitute_back(const ComplexNumber         value,
                      const std::size_t           first,
                      std::vector<ComplexNumber> &z) const
      {
        const std::size_t                n = first;
        dealii::LAPACKFullMatrix<double> matrix(2 * n, 2 * n);
        dealii::Vector<double>           given(2 * n), solution(2 * n);
        for (std::size_t i = 0; i < n; ++i)
          {
            for (std::size_t j = 0; j < n; ++j)
              matrix(i, j) = matrix(n + i, n + j) =
                entry(i, j) - (i == j ? value.real() : 0);
            matrix(i, n + i) = value.imag();
            matrix(n + i, i) = -value.imag();
            for (std::size_t j = n; j < z.size(); ++j)
              {
                given[i] -= entry(i, j) * z[j].real();
                given[n + i] -= entry(i, j) * z[j].imag();
              }
          }
        matrix.compute_svd();
        if (matrix.singular_value(0) <= 30 * error)
          return;
        matrix.compute_inverse_svd(30 * error / matrix.singular_value(0));
        matrix.vmult(solution, given);
        for (std::size_t i = 0; i < n; ++i)
          z[i] = {solution[i], solution[n + i]};
      }

      /// The real part of Σ `z[j]` `factor` `vectors[j]`.
      static AllFields
      real_part(const std::vector<AllFields>     &vectors,
                const std::vector<ComplexNumber> &z,
                const ComplexNumber               factor)
      {
        AllFields sum = vectors[0];
        sum           = 0.;
        for (std::size_t j = 0; j < z.size(); ++j)
          sum.add((factor * z[j]).real(), vectors[j]);
        return sum;
      }

      /// That of the last group, which begins at the @p first vector.
      Mode
      mode_from(const std::size_t first)
      {
        std::vector<ComplexNumber> z(basis.size());
        const double               a     = entry(first, first);
        ComplexNumber              value = a;
        z[first]                         = 1;
        if (const std::size_t last = first + 1; last < z.size())
          {
            const double b = entry(first, last), c = entry(last, first),
                         half = (entry(last, last) - a) / 2;
            z[first]          = b;
            z[last] = half + std::sqrt(ComplexNumber(half * half + b * c));
            value += z[last];
          }
        if (first > 0)
          substitute_back(value, first, z);

        // The phase is fixed by noise, so it does not depend on the ranks.
        const ComplexNumber to_imaginary(0, -1);
        const AllFields     real  = real_part(basis, z, 1),
                        imaginary = real_part(basis, z, to_imaginary),
                        pattern   = system.noise(1000);
        Mode mode;
        mode.vector = real_part(
          basis,
          z,
          std::polar(1., -std::atan2(pattern * imaginary, pattern * real)));
        if (system.spurious && system.spurious->is_flux)
          mode.vector.block(0) =
            system.spurious->exact_part(mode.vector.block(0));
        if (mode.vector.mean_value() * double(mode.vector.size()) <
            -0.5 * mode.vector.l1_norm())
          mode.vector *= -1;

        for (const ComplexNumber part : {ComplexNumber(1), to_imaginary})
          {
            AllFields rest = real_part(images, z, part);
            rest -= real_part(basis, z, part * value);
            mode.residual = std::hypot(mode.residual, rest.l2_norm());
          }
        mode.residual /=
          std::abs(value) * std::hypot(real.l2_norm(), imaginary.l2_norm());
        mode.rate      = system.exponent(value).real();
        mode.frequency = system.frequency(value, real, imaginary);
        mode.rate_margin =
          system.exponent(value * (1 + std::max(10 * mode.residual, 1e-13)))
            .real() -
          mode.rate;
        return mode;
      }

      ModeOperator &system;
      /// Q, and M Q.
      std::vector<AllFields> basis, images;
      /// Those of T, each down to the end of its group.
      std::vector<std::vector<double>> columns;
      /// The largest column of M Q - Q T.
      double error = 1e-15;
    };
  } // namespace

  std::vector<Mode>
  find_modes(ModeOperator                &system,
             const unsigned int           count,
             ModesFound                  &found,
             const std::function<void()> &on_progress)
  {
    constexpr std::size_t most_spurious = 100;
    SchurForm             form(system);
    std::vector<Mode>     modes;
    for (std::size_t round = 0; modes.size() < count; ++round)
      {
        const std::size_t number = modes.size() + 1;
        if (round - modes.size() > most_spurious)
          miss_mode(system,
                    number,
                    1,
                    "Fields that do not count, such as gradients, outlast it. "
                    "Give the problem a diffusivity everywhere.");
        const bool is_new = round == found.groups.size();
        if (is_new)
          {
            AllFields   &start = found.guess ?
                                   *found.guess :
                                   found.guess.emplace(system.noise(round));
            const double size  = start.l2_norm();
            form.project_out(start);
            if (!(start.l2_norm() > 1e-6 * size))
              lack_modes(system, number);
            found.groups.push_back(next_eigenvector(
              system,
              [&](AllFields &vector) { form.project_out(vector); },
              number,
              start));
            found.guess.reset();
          }
        if (const std::optional<Mode> mode = form.add(found.groups[round]))
          {
            if (!(mode->residual <=
                  std::max(1e3 * system.map.control.rule.tolerance, 1e-11)))
              miss_mode(system,
                        number,
                        mode->residual,
                        "It is lost in the errors of the modes before it. Ask "
                        "for fewer, or for a smaller residual.");
            modes.push_back(*mode);
          }
        if (is_new && modes.size() < count)
          on_progress();
      }
    std::stable_sort(modes.begin(),
                     modes.end(),
                     [](const Mode &a, const Mode &b) {
                       return a.rate > b.rate;
                     });
    return modes;
  }
} // namespace Mimetic
