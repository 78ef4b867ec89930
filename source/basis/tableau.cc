#include <mimetic/base/exceptions.h>
#include <mimetic/basis/polynomials.h>
#include <mimetic/basis/tableau.h>

#include <cmath>
#include <complex>
#include <string>

#include "quadrature.h"

namespace Mimetic
{
  namespace
  {
    using Rows = std::vector<std::vector<double>>;

    /// From the rows of a below the diagonal, followed by b.
    Tableau
    from_rows(const unsigned int order, const Rows &rows)
    {
      const unsigned int s = rows.size();
      Tableau tableau{Matrix(s, s), rows.back(), std::vector<double>(s), order};
      for (unsigned int q = 1; q < s; ++q)
        for (unsigned int r = 0; r < q; ++r)
          {
            tableau.a(q, r) = rows[q - 1][r];
            tableau.c[q] += rows[q - 1][r];
          }
      return tableau;
    }

    // clang-format off
    Rows
    shu_osher_3()
    {
      return {{1}, {1./4, 1./4}, {1./6, 1./6, 2./3}};
    }

    Rows
    classical_4()
    {
      return {{1./2}, {0, 1./2}, {0, 0, 1}, {1./6, 1./3, 1./3, 1./6}};
    }

    Rows
    dormand_prince_5()
    {
      return {{1./5},
              {3./40, 9./40},
              {44./45, -56./15, 32./9},
              {19372./6561, -25360./2187, 64448./6561, -212./729},
              {9017./3168, -355./33, 46732./5247, 49./176, -5103./18656},
              {35./384, 0, 500./1113, 125./192, -2187./6784, 11./84}};
    }

    Rows
    butcher_6()
    {
      return {{1./3},
              {0, 2./3},
              {1./12, 1./3, -1./12},
              {-1./16, 9./8, -3./16, -3./8},
              {0, 9./8, -3./8, -3./4, 1./2},
              {9./44, -9./11, 63./44, 18./11, 0, -16./11},
              {11./120, 0, 27./40, 27./40, -4./15, -4./15, 11./120}};
    }

    Rows
    fehlberg_7()
    {
      return {{2./27},
              {1./36, 1./12},
              {1./24, 0, 1./8},
              {5./12, 0, -25./16, 25./16},
              {1./20, 0, 0, 1./4, 1./5},
              {-25./108, 0, 0, 125./108, -65./27, 125./54},
              {31./300, 0, 0, 0, 61./225, -2./9, 13./900},
              {2, 0, 0, -53./6, 704./45, -107./9, 67./90, 3},
              {-91./108, 0, 0, 23./108, -976./135, 311./54, -19./60, 17./6,
               -1./12},
              {2383./4100, 0, 0, -341./164, 4496./1025, -301./82, 2133./4100,
               45./82, 45./164, 18./41},
              {41./840, 0, 0, 0, 0, 34./105, 9./35, 9./35, 9./280, 9./280,
               41./840}};
    }

    Rows
    cooper_verner_8()
    {
      const double r = -std::sqrt(21.);
      return {{1./2},
              {1./4, 1./4},
              {1./7, (-7 - 3*r)/98, (21 + 5*r)/49},
              {(11 + r)/84, 0, (18 + 4*r)/63, (21 - r)/252},
              {(5 + r)/48, 0, (9 + r)/36, (-231 + 14*r)/360, (63 - 7*r)/80},
              {(10 - r)/42, 0, (-432 + 92*r)/315, (633 - 145*r)/90,
               (-504 + 115*r)/70, (63 - 13*r)/35},
              {1./14, 0, 0, 0, (14 - 3*r)/126, (13 - 3*r)/63, 1./9},
              {1./32, 0, 0, 0, (91 - 21*r)/576, 11./72, (-385 - 75*r)/1152,
               (63 + 13*r)/128},
              {1./14, 0, 0, 0, 1./9, (-733 - 147*r)/2205, (515 + 111*r)/504,
               (-51 - 11*r)/56, (132 + 28*r)/245},
              {0, 0, 0, 0, (-42 + 7*r)/18, (-18 + 28*r)/45, (-273 - 53*r)/72,
               (301 + 53*r)/72, (28 - 28*r)/45, (49 - 7*r)/18},
              {1./20, 0, 0, 0, 0, 0, 0, 49./180, 16./45, 49./180, 1./20}};
    }
    // clang-format on

    /// The factor by which a step multiplies the solution of y' = z y / Δt.
    std::complex<double>
    amplification(const Tableau &tableau, const std::complex<double> z)
    {
      std::vector<std::complex<double>> stages(tableau.b.size(), 1.);
      std::complex<double>              result = 1;
      for (unsigned int q = 0; q < stages.size(); ++q)
        {
          for (unsigned int r = 0; r < q; ++r)
            stages[q] += z * tableau.a(q, r) * stages[r];
          result += z * tableau.b[q] * stages[q];
        }
      return result;
    }
  } // namespace

  Tableau
  gauss_tableau(const unsigned int stages)
  {
    if (stages < 1 || stages > max_gauss_stages)
      throw InputError("Gauss collocation takes 1 to " +
                       std::to_string(max_gauss_stages) + " stages, not " +
                       std::to_string(stages) + ".");
    const Rule rule = gauss(stages);
    Tableau    tableau{Matrix(stages, stages),
                    rule.weights,
                    rule.points,
                    2 * stages};
    for (unsigned int q = 0; q < stages; ++q)
      {
        const Matrix row = lagrange_integrals(rule.points, {0, rule.points[q]});
        for (unsigned int r = 0; r < stages; ++r)
          tableau.a(q, r) = row(0, r);
      }
    return tableau;
  }

  Tableau
  explicit_tableau(const unsigned int order)
  {
    const std::vector<Rows (*)()> methods{shu_osher_3,
                                          classical_4,
                                          dormand_prince_5,
                                          butcher_6,
                                          fehlberg_7,
                                          cooper_verner_8};
    if (order < 3 || order >= 3 + methods.size())
      throw InputError("The explicit methods have the orders 3 to 8, not " +
                       std::to_string(order) + ".");
    return from_rows(order, methods[order - 3]());
  }

  double
  stability_radius(const Tableau &tableau, const double growth)
  {
    constexpr unsigned int n_rays      = 30;
    constexpr double       increment   = 0.01;
    const double           right_angle = std::acos(0.);
    for (unsigned int i = 1;; ++i)
      for (unsigned int ray = 0; ray <= n_rays; ++ray)
        {
          const auto z =
            std::polar(i * increment, right_angle * (n_rays + ray) / n_rays);
          if (std::abs(amplification(tableau, z)) > 1 + growth)
            return (i - 1) * increment;
        }
  }
} // namespace Mimetic
