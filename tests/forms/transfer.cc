#include <mimetic/base/exceptions.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/indicator.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>
#include <mimetic/forms/transfer.h>

#include <gtest/gtest.h>

#include "adapted_meshes.h"

namespace Mimetic::Testing
{
  namespace
  {
    void
    expect_transfer_commutes(const CellComplex &from, const CellComplex &to)
    {
      for (unsigned int k = 0; k < from.dim; ++k)
        {
          const Cochain form = noise_form(from, k);
          Cochain       difference =
            FormTransfer(from, k + 1, exterior_derivative(from, k, form))
              .to(to);
          ASSERT_GT(difference.linfty_norm(), 0.1);
          difference -=
            exterior_derivative(to, k, FormTransfer(from, k, form).to(to));
          EXPECT_LT(difference.linfty_norm(), 1e-13)
            << "dim " << from.dim << ", p " << from.degree << ", k " << k;
        }
      const Cochain density = noise_form(from, from.dim);
      EXPECT_NEAR(mass(to,
                       Form::density,
                       FormTransfer(from, from.dim, density).to(to)),
                  mass(from, Form::density, density),
                  1e-15 * density.l1_norm());
    }

    /// sin(πx + 1) in each component.
    Field
    wave_along_x(const unsigned int n)
    {
      return {n,
              false,
              [n](const Position *x, std::size_t count, double, double *out) {
                for (std::size_t i = 0; i < count * n; ++i)
                  out[i] = std::sin(M_PI * x[i / n][0] + 1);
              }};
    }
  } // namespace

  TEST(ParallelTransfer, CommutesWithTheDerivativeAndKeepsMass)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (unsigned int p = 0; p <= 2; ++p)
        {
          const auto a = scattered_box(dim, p, p + 1);
          const auto b = scattered_box(dim, p, p + 5);
          EXPECT_EQ(a->has_hanging_faces && b->has_hanging_faces, dim > 1);
          expect_transfer_commutes(*a, *b);
          expect_transfer_commutes(*b, *a);
        }
    for (unsigned int dim = 2; dim <= 3; ++dim)
      expect_transfer_commutes(
        *make_ball(dim, 2, 1, MPI_COMM_WORLD, scattered(1)),
        *make_ball(dim, 2, 1, MPI_COMM_WORLD, scattered(2)));
    for (unsigned int orientation = 0; orientation < 8; ++orientation)
      for (const unsigned int split : {1, 2})
        expect_transfer_commutes(*make_oriented_pair(2, orientation, 3),
                                 *make_oriented_pair(2, orientation, split));
  }

  TEST(ParallelTransfer, RefinesWithoutLoss)
  {
    for (unsigned int dim = 2; dim <= 3; ++dim)
      {
        const auto coarse = make_ball(dim, 1, 1);
        const auto fine   = make_ball(dim, 1, 1, MPI_COMM_WORLD, scattered(3));
        for (const Form form :
             {Form::scalar, Form::circulation, Form::flux, Form::density})
          {
            const unsigned int k        = form_degree(form, dim);
            const Cochain      original = noise_form(*coarse, k);
            const Cochain      refined =
              FormTransfer(*coarse, k, original).to(*fine);
            // Only the quadrature of the rational integrand differs.
            EXPECT_NEAR(error_norms(*fine, form, refined).l2 /
                          error_norms(*coarse, form, original).l2,
                        1,
                        1e-4);
            Cochain back = FormTransfer(*fine, k, refined).to(*coarse);
            back -= original;
            EXPECT_LT(back.linfty_norm(), 1e-14);
          }
      }
  }

  TEST(ParallelTransfer, RefusesAnotherMeshOrDegree)
  {
    const auto         ball = make_ball(2, 1, 0);
    const FormTransfer transfer(*ball, 2, noise_form(*ball, 2));
    Box                box;
    box.p = 1;
    EXPECT_THROW(transfer.to(*make_box(box)), InputError);
    EXPECT_THROW(transfer.to(*make_ball(2, 2, 0)), InputError);
  }

  TEST(ParallelRoughness, FallsByItsGainWhenCellsAreSplit)
  {
    for (const Form form : {Form::scalar, Form::flux, Form::density})
      for (const unsigned int p : {0, 1, 3})
        {
          std::array<double, 2> largest{};
          double                gain = 0;
          for (const unsigned int level : {0, 1})
            {
              Box box;
              box.p                 = p;
              box.cells             = {16U << level, 2, 1};
              const auto      mesh  = make_box(box);
              const Roughness rough = roughness(
                *mesh,
                form,
                reduce(*mesh, form, wave_along_x(n_field_components(form, 2))));
              for (const double value : rough.cells)
                largest[level] = std::max(largest[level], value);
              largest[level] =
                dealii::Utilities::MPI::max(largest[level], MPI_COMM_WORLD);
              gain = rough.gain;
            }
          EXPECT_NEAR(largest[0] / largest[1], gain, 0.1 * gain);
        }
  }
} // namespace Mimetic::Testing
