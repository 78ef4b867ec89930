#pragma once

#include <map>
#include <vector>

#include "kernels/simd.h"

namespace Mimetic
{
  /// An equation y' = f(y) = L y + data, in which L is symmetric and not
  /// positive.
  class DiffusiveSystem
  {
  public:
    virtual ~DiffusiveSystem() = default;

    /// An estimate from above.
    virtual double
    spectral_radius() const = 0;

    /// `out` = f(`in`), or L `in`. Its fluxes times @p share join the step's.
    virtual void
    apply(const Simd *in, bool with_data, double share, Simd *out) = 0;

    /// For each field, the square of the norm in which L is symmetric.
    virtual std::vector<double>
    energies(const Simd *values) const = 0;

    /// The source that the transport adds to y', or null.
    virtual const Simd *
    source() = 0;
  };

  /// Throws a RunError if a step times a spectral radius is beyond all reach.
  void
  check_stiffness(double stiffness);

  /**
   * The halves of a step of diffusion, which go before and after a step of the
   * transport. Each ends with y ← y + t f(ȳ), so it is conservative whatever ȳ
   * is. With x = t L, the exact mean over the time t is
   *
   *   ȳ = y + t φ(x) f(y),    φ(x) = (exp(x) - 1 - x) / x².
   *
   * Where diffusion is weak, φ is 0 in the first half. The second has φ = 1,
   * and the f(y) of the first. Together they have second order, and for x ≥ -1
   * they add no energy unless the transport does, since (1 + x)² + x² ≤ 1.
   * Else φ is a Chebyshev series, whose length grows with the root of the
   * stiffness.
   *
   * Stiff diffusion would wipe out in the second half what a source s has added
   * between the halves, where in truth the two balance. So ȳ is then the mean
   * for y' = f(y) + s, which starts from y in the first half, and from y - t s
   * in the second. All members are collective.
   */
  class DiffusionSteps
  {
  public:
    /// For vectors of this @p size. The @p system has to outlive this object.
    DiffusionSteps(DiffusiveSystem &system, std::size_t size);

    /// Advances @p y by @p span.
    void
    take_half(bool is_second, double span, Simd *y);

    /// Before a transposed step, with the system at the forward first half.
    void
    begin_transposed(double span);

    /**
     * The transpose of that half, in the norm in which L is symmetric. The
     * second comes first. What a source adds through it joins the @p footprint.
     */
    void
    take_transposed(bool is_second, double span, Simd *y, Simd *footprint);

  private:
    /// A half by the series. With a @p footprint, it is the transpose.
    void
    take_by_series(bool is_second, double span, Simd *y, Simd *footprint);

    /**
     * Turns #mean from the start into ȳ. Returns false if the spectrum exceeds
     * the @p stiffness.
     */
    bool
    find_mean(double span, double stiffness, const Simd *source);

    void
    finish(const Simd *at, double span, Simd *y);

    DiffusiveSystem  &system;
    std::vector<Simd> mean, product, older, newer;
    /// How far the system's estimate has proved too low.
    double margin = 1;
    /// Whether the first half of this step was weak.
    bool is_weak = false;
    /// In a transposed step, whether the second half was too.
    bool is_paired = false;
    /// The coefficients of φ on [-stiffness, 0].
    std::map<double, std::vector<double>> series;
  };
} // namespace Mimetic
