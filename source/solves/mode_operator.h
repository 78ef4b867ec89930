#pragma once

#include <algorithm>
#include <cmath>
#include <complex>

#include "period_map.h"
#include "spurious_modes.h"

namespace Mimetic
{
  /// Whether a ModeOperator has to take steps: if the problem changes in time,
  /// has reactions, or is on a model's own grid, whose mixing is very stiff.
  bool
  modes_need_steps(const CellComplex &complex, const Problem &problem);

  /**
   * A linear map whose leading eigenvectors are the modes, for fields times
   * PeriodMap::entry_weights(). If the PeriodMap has steps, it is the linear
   * part of that. Else it is 1 + A/R, with the right-hand side A of the steady
   * equation and a bound R on its spectrum, which has no error in time.
   *
   * It takes the entries that never change to zero. All members are collective,
   * and may throw an Interruption.
   */
  class ModeOperator
  {
  public:
    /// The @p map has to outlive this object.
    explicit ModeOperator(PeriodMap &map);

    void
    apply(const AllFields &in, AllFields &out);

    /// A vector with some of each true mode, the same on any number of ranks.
    AllFields
    noise(unsigned int seed) const;

    /// The rate and the angular frequency for an eigenvalue, as a complex
    /// number. With steps, the frequency is the lowest that fits.
    std::complex<double>
    exponent(std::complex<double> value) const;

    /// The frequency that the steps show, for the eigenvector with these parts.
    double
    frequency(std::complex<double> value,
              const AllFields     &real,
              const AllFields     &imaginary);

    /// The most that the eigenvalues of two slow modes are taken to differ.
    double
    widest_gap() const
    {
      return takes_steps ? HUGE_VAL : std::max(1e-6, slow_rate / radius);
    }

    /// The fields that a @p vector stands for.
    AllFields
    to_fields(AllFields vector) const;

    PeriodMap &map;
    const bool takes_steps;
    /// Only for a flux or a circulation in two or three dimensions.
    std::optional<SpuriousModes> spurious;
    /// That of a ChebyshevFilter which suits the spectrum. Below 3, none does.
    unsigned int filter_degree = 1;
    /// A rate that is known to be that of a slow mode, or zero.
    double slow_rate = 0;
    /// The number of periods, or of evaluations of A.
    std::uint64_t count = 0;

  private:
    /// The linear part of Φ, or A.
    void
    evaluate(const AllFields             &in,
             AllFields                   &out,
             const std::function<void()> &after_each_step = {});

    AllFields
    rough_fields(unsigned int seed) const;

    bool
    is_flux() const
    {
      return spurious && spurious->is_flux;
    }

    const unsigned int k;
    /// One for the entries that may change, and else zero.
    Cochain              moving;
    Cochain              weights, inverse_weights;
    double               radius = 0;
    std::vector<Cochain> fields, rates;
  };
} // namespace Mimetic
