#include "operations.h"

#include <cmath>
#include <limits>

#include "forms/row_field.h"
#include "random_field.h"

// glibc has SIMD versions of these functions, accurate to 4 ulp, but announces
// them only under -ffast-math, which would hide values that are not finite.
#if defined(__x86_64__) && defined(__GLIBC__) && __GLIBC_MINOR__ >= 35 &&      \
  !defined(__clang__)
#define MIMETIC_SIMD_MATH __attribute__((const, simd("notinbranch")))
#else
#define MIMETIC_SIMD_MATH
#endif
extern "C" {
MIMETIC_SIMD_MATH double
sin(double) noexcept;
MIMETIC_SIMD_MATH double
cos(double) noexcept;
MIMETIC_SIMD_MATH double
exp(double) noexcept;
MIMETIC_SIMD_MATH double
tanh(double) noexcept;
MIMETIC_SIMD_MATH double
tan(double) noexcept;
MIMETIC_SIMD_MATH double
asin(double) noexcept;
MIMETIC_SIMD_MATH double
acos(double) noexcept;
MIMETIC_SIMD_MATH double
atan(double) noexcept;
MIMETIC_SIMD_MATH double
sinh(double) noexcept;
MIMETIC_SIMD_MATH double
cosh(double) noexcept;
MIMETIC_SIMD_MATH double
log(double) noexcept;
MIMETIC_SIMD_MATH double
erf(double) noexcept;
MIMETIC_SIMD_MATH double
atan2(double, double) noexcept;
MIMETIC_SIMD_MATH double
hypot(double, double) noexcept;
MIMETIC_SIMD_MATH double
pow(double, double) noexcept;
}

namespace Mimetic::Expressions
{
  namespace
  {
    /// An Operation::Apply of the lambda @p formula, which has no captures.
    template <typename Formula>
    Operation::Apply
    on_batches(const Formula formula)
    {
      static const Formula kept = formula;
      return [](const double     *a,
                const double     *b,
                const double     *c,
                double           *result,
                const std::size_t n) {
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          result[i] = kept(a[i], b[i], c[i]);
      };
    }

    template <typename Formula>
    Operation
    unary(const std::string_view name, const Formula f)
    {
      return {name, 1, on_batches([f](double a, double, double) {
                return f(a);
              })};
    }

    template <typename Formula>
    Operation
    binary(const std::string_view name, const Formula f)
    {
      return {name, 2, on_batches([f](double a, double b, double) {
                return f(a, b);
              })};
    }

    /**
     * A choice between values must not hide that one of them is no number. The
     * compiler uses SIMD only if @p f cannot trap, as < can and isless()
     * cannot.
     */
    template <typename Formula>
    Operation
    comparison(const std::string_view name, const Formula f)
    {
      return binary(name, [f](double a, double b) -> double {
        return std::isunordered(a, b) ?
                 std::numeric_limits<double>::quiet_NaN() :
                 f(a, b);
      });
    }

    /// The cosine of a distance on a sphere can pass 1 by round-off.
    double
    snap_to_unit_interval(const double a)
    {
      const double size  = std::abs(a);
      const double limit = std::isless(size, 1 + 1e-14) ? 1 : size;
      return std::copysign(std::isless(limit, size) ? limit : size, a);
    }

    /**
     * Zero where the result would be below 1e-307. glibc leaves SIMD there,
     * which is nearly everywhere for a narrow Gaussian.
     */
    double
    quick_exp(const double a)
    {
      const double tiny = std::isless(a, -707) ? 1 : 0;
      // An argument that the compiler sees as constant would become a branch.
      return (1 - tiny) * std::exp(tiny != 0 ? std::copysign(1., a) : a);
    }
  } // namespace

  const std::vector<Operation> &
  operations()
  {
    static const std::vector<Operation> table = {
      unary("0-", [](double a) { return -a; }),
      binary("+", [](double a, double b) { return a + b; }),
      binary("-", [](double a, double b) { return a - b; }),
      binary("*", [](double a, double b) { return a * b; }),
      binary("/", [](double a, double b) { return a / b; }),
      comparison(
        "<", [](double a, double b) { return std::isless(a, b) ? 1. : 0.; }),
      comparison("<=",
                 [](double a, double b) {
                   return std::islessequal(a, b) ? 1. : 0.;
                 }),
      comparison(
        ">", [](double a, double b) { return std::isgreater(a, b) ? 1. : 0.; }),
      comparison(">=",
                 [](double a, double b) {
                   return std::isgreaterequal(a, b) ? 1. : 0.;
                 }),
      comparison("==", [](double a, double b) { return a == b ? 1. : 0.; }),
      comparison("!=", [](double a, double b) { return a != b ? 1. : 0.; }),
      comparison("min",
                 [](double a, double b) { return std::isless(a, b) ? a : b; }),
      comparison("max",
                 [](double a, double b) { return std::isless(b, a) ? a : b; }),
      {"if", 3, on_batches([](double a, double b, double c) {
         return std::isnan(a) ? a : a != 0 ? b : c;
       })},
      binary("pow", [](double a, double b) { return std::pow(a, b); }),
      binary("mod",
             [](double a, double b) { return a - b * std::floor(a / b); }),
      binary("hypot", [](double a, double b) { return std::hypot(a, b); }),
      binary("atan2", [](double a, double b) { return std::atan2(a, b); }),
      unary("sin", [](double a) { return std::sin(a); }),
      unary("cos", [](double a) { return std::cos(a); }),
      unary("tan", [](double a) { return std::tan(a); }),
      unary("cot", [](double a) { return 1 / std::tan(a); }),
      unary("sec", [](double a) { return 1 / std::cos(a); }),
      unary("csc", [](double a) { return 1 / std::sin(a); }),
      unary("asin",
            [](double a) { return std::asin(snap_to_unit_interval(a)); }),
      unary("acos",
            [](double a) { return std::acos(snap_to_unit_interval(a)); }),
      unary("atan", [](double a) { return std::atan(a); }),
      unary("sinh", [](double a) { return std::sinh(a); }),
      unary("cosh", [](double a) { return std::cosh(a); }),
      unary("tanh", [](double a) { return std::tanh(a); }),
      unary("asinh", [](double a) { return std::asinh(a); }),
      unary("acosh", [](double a) { return std::acosh(a); }),
      unary("atanh", [](double a) { return std::atanh(a); }),
      unary("exp", [](double a) { return quick_exp(a); }),
      unary("log", [](double a) { return std::log(a); }),
      unary("ln", [](double a) { return std::log(a); }),
      unary("log2", [](double a) { return std::log2(a); }),
      unary("log10", [](double a) { return std::log10(a); }),
      {"sqrt",
       1,
       [](const double *a,
          const double *,
          const double *,
          double           *result,
          const std::size_t n) { square_roots(a, n, result); }},
      unary("cbrt", [](double a) { return std::cbrt(a); }),
      unary("erf", [](double a) { return std::erf(a); }),
      unary("erfc", [](double a) { return std::erfc(a); }),
      unary("abs", [](double a) { return std::abs(a); }),
      unary("sign", [](double a) { return a > 0 ? 1 :
                                          a < 0 ? -1 :
                                                  a; }),
      unary("floor", [](double a) { return std::floor(a); }),
      unary("ceil", [](double a) { return std::ceil(a); }),
      unary("round", [](double a) { return std::round(a); }),
      unary("int", [](double a) { return std::round(a); }),
      unary("rint", [](double a) { return std::floor(a + 0.5); }),
      {"#place", 3, on_batches([](double x, double y, double z) {
         return place_code(x, y, z);
       })},
      {"#draw", 3, on_batches([](double place, double seed, double call) {
         return random_draw(place, seed, call);
       })}};
    return table;
  }

  const Operation *
  find_operation(const std::string_view name)
  {
    for (const Operation &operation : operations())
      if (operation.name == name)
        return &operation;
    return nullptr;
  }
} // namespace Mimetic::Expressions
