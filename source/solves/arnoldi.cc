#include "arnoldi.h"

#include <arpack/parpack.h>

#include <algorithm>
#include <array>
#include <limits>

#include "base/collective.h"

namespace Mimetic
{
  namespace
  {
    /// Returns the end of what it has written.
    double *
    to_array(const StageVector &vector, double *array)
    {
      for (unsigned int f = 0; f < vector.n_blocks(); ++f)
        array = std::copy_n(vector.block(f).begin(),
                            vector.block(f).locally_owned_size(),
                            array);
      return array;
    }

    void
    from_array(const double *array, StageVector &vector)
    {
      for (unsigned int f = 0; f < vector.n_blocks(); ++f)
        {
          const std::size_t size = vector.block(f).locally_owned_size();
          std::copy_n(array, size, vector.block(f).begin());
          array += size;
        }
    }

    void
    check_parpack(const int status)
    {
      if (status != 0)
        throw everywhere(RunError("The eigensolver PARPACK has failed with the "
                                  "status " +
                                  std::to_string(status) + "."));
    }

    /**
     * One run of PARPACK. Asked for a single pair of eigenvalues, it keeps no
     * other at a restart, and may lose the one that leads. So it is asked for
     * many, and its tolerance is lifted once the first has converged.
     */
    class Parpack
    {
    public:
      Parpack(const StageVector &start, const ArnoldiSetting &setting)
        : setting(setting)
        , which(setting.by_real_part ? "LR" : "LM")
        , ranks(MPI_Comm_c2f(setting.communicator))
        // Further entries, which the map takes to zero, fill up a short vector.
        , n(std::max(
            int(start.n_blocks() * start.block(0).locally_owned_size()), m + 1))
        , tolerance(setting.tolerance)
        , residual(n)
        , basis(std::size_t(n) * m)
        , exchange(std::size_t(n) * 3)
        , work(3 * m * m + 6 * m)
      {
        // Exact shifts, no limit on the restarts, and the plain problem.
        options[0] = options[3] = options[6] = 1;
        options[2] = std::numeric_limits<int>::max() - 1;
        to_array(start, residual.data());
      }

      /// Returns whether the leading Ritz value has converged.
      bool
      iterate(const StageMap &map, StageVector &start)
      {
        StageVector in = start, out = start;
        bool        has_basis = false;
        a_int       request = 0, status = 1;
        for (;;)
          {
            pdnaupd_c(ranks,
                      &request,
                      "I",
                      n,
                      which,
                      kept,
                      tolerance,
                      residual.data(),
                      m,
                      basis.data(),
                      n,
                      options.data(),
                      places.data(),
                      exchange.data(),
                      work.data(),
                      int(work.size()),
                      &status);
            if (request != 1 && request != -1)
              break;
            has_basis |= request == 1;
            if (read_estimates())
              {
                setting.report(estimates[0].value,
                               estimates[0].residual /
                                 std::abs(estimates[0].value));
                if (has_converged() && has_no_rival())
                  tolerance = 1e100;
              }
            from_array(&exchange[places[0] - 1], in);
            try
              {
                map(in, out);
              }
            catch (...)
              {
                // Each restart has filtered the first vector of the basis.
                if (has_basis)
                  from_array(basis.data(), start);
                throw;
              }
            double *const image = &exchange[places[1] - 1];
            std::fill(to_array(out, image), image + n, 0.);
          }
        check_parpack(status);
        read_estimates();
        return has_converged();
      }

      /// After iterate(), with vectors like a @p model.
      Eigenpair
      result(const StageVector &model)
      {
        std::array<a_int, m>      selected{};
        std::array<double, m>     real{}, imaginary{};
        std::array<double, 3 * m> scratch{};
        a_int                     status = 0;
        pdneupd_c(ranks,
                  1,
                  "A",
                  selected.data(),
                  real.data(),
                  imaginary.data(),
                  basis.data(),
                  n,
                  0,
                  0,
                  scratch.data(),
                  "I",
                  n,
                  which,
                  kept,
                  tolerance,
                  residual.data(),
                  m,
                  basis.data(),
                  n,
                  options.data(),
                  places.data(),
                  exchange.data(),
                  work.data(),
                  int(work.size()),
                  &status);
        check_parpack(status);

        // Of a conjugate pair, this is the first.
        std::size_t best = 0;
        for (int i = 1; i < options[4]; ++i)
          if (merit({real[i], imaginary[i]}) >
              merit({real[best], imaginary[best]}))
            best = i;
        Eigenpair pair{{real[best], std::abs(imaginary[best])},
                       std::vector(imaginary[best] != 0 ? 2 : 1, model),
                       HUGE_VAL};
        for (std::size_t part = 0; part < pair.parts.size(); ++part)
          from_array(&basis[(best + part) * n], pair.parts[part]);
        for (const Estimate &other : estimates)
          if (const double distance = std::abs(other.value - pair.value);
              distance > 100 * setting.tolerance * std::abs(pair.value))
            pair.gap = std::min(pair.gap, distance);
        return pair;
      }

    private:
      static constexpr int m = arnoldi_basis, kept = m / 2 - 2;

      /// A Ritz value, in the upper half plane.
      struct Estimate
      {
        std::complex<double> value;
        double               residual = 0;
      };

      double
      merit(const std::complex<double> value) const
      {
        return setting.by_real_part ? value.real() : std::abs(value);
      }

      /// Returns whether they have changed, as they do at each restart.
      bool
      read_estimates()
      {
        const double *const        real      = &work[places[5] - 1],
                            *const imaginary = &work[places[6] - 1],
                            *const bounds    = &work[places[7] - 1];
        if (std::equal(last_read.begin(), last_read.end(), real))
          return false;
        std::copy_n(real, m, last_read.begin());
        for (int i = 0; i < m; ++i)
          estimates[i] = {{real[i], std::abs(imaginary[i])}, bounds[i]};
        std::sort(estimates.begin(),
                  estimates.end(),
                  [&](const Estimate &a, const Estimate &b) {
                    return merit(a.value) > merit(b.value);
                  });
        return true;
      }

      bool
      has_converged() const
      {
        // PARPACK has such a floor too.
        return estimates[0].residual <=
               setting.tolerance *
                 std::max(std::abs(estimates[0].value), 1e-10);
      }

      /// Whether no Ritz value that is still on its way could take the lead.
      bool
      has_no_rival() const
      {
        const double lead = merit(estimates[0].value) +
                            setting.tolerance * std::abs(estimates[0].value);
        return std::all_of(estimates.begin(),
                           estimates.begin() + kept,
                           [&](const Estimate &other) {
                             return merit(other.value) + other.residual / 10 <=
                                    lead;
                           });
      }

      const ArnoldiSetting &setting;
      const char *const     which;
      const MPI_Fint        ranks;
      const int             n;
      double                tolerance;

      std::vector<double>     residual, basis, exchange, work;
      std::array<a_int, 11>   options{};
      std::array<a_int, 14>   places{};
      std::array<double, m>   last_read{};
      std::array<Estimate, m> estimates{};
    };
  } // namespace

  Eigenpair
  leading_eigenpair(const StageMap       &map,
                    StageVector          &start,
                    const ArnoldiSetting &setting)
  {
    for (;;)
      {
        Parpack    parpack(start, setting);
        const bool has_converged = parpack.iterate(map, start);
        Eigenpair  pair          = parpack.result(start);
        if (has_converged)
          return pair;
        // Another has taken the lead in the last round.
        start.sadd(0.01 / start.l2_norm(), 1, pair.parts[0]);
      }
  }
} // namespace Mimetic
