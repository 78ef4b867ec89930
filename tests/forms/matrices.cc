#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/matrices.h>
#include <mimetic/forms/norms.h>

#include <gtest/gtest.h>

#include "adapted_meshes.h"

namespace Mimetic::Testing
{
  namespace
  {
    std::vector<std::shared_ptr<const CellComplex>>
    meshes_for_matrices()
    {
      std::vector<std::shared_ptr<const CellComplex>> meshes = {
        make_ball(2, 3, 1),
        make_ball(3, 1, 0),
        make_sphere(2, 1),
        scattered_box(2, 2, 1),
        scattered_box(3, 0, 1)};
      for (unsigned int dim = 1; dim <= 3; ++dim)
        {
          Box box;
          box.dim   = dim;
          box.p     = 1;
          box.cells = {2, 1, 1};
          meshes.push_back(make_box(box));
        }
      for (unsigned int orientation = 0; orientation < 8; ++orientation)
        meshes.push_back(make_oriented_pair(1, orientation));
      return meshes;
    }
  } // namespace

  TEST(ParallelMatrices, IncidenceIsTheDerivativeAndSquaresToZero)
  {
    for (const auto &complex : meshes_for_matrices())
      {
        std::array<dealii::TrilinosWrappers::SparseMatrix, 3> e;
        for (unsigned int k = 0; k < complex->dim; ++k)
          {
            make_incidence_matrix(*complex, k, e[k]);
            const Cochain form    = noise_form(*complex, k);
            Cochain       product = complex->space(k + 1).make_cochain();
            e[k].vmult(product, form);
            product -= exterior_derivative(*complex, k, form);
            EXPECT_LT(product.linfty_norm(), 1e-14);
            if (k == 0)
              continue;
            dealii::TrilinosWrappers::SparseMatrix square;
            e[k].mmult(square, e[k - 1]);
            EXPECT_LE(square.linfty_norm(),
                      complex->has_hanging_faces ? 1e-14 : 0);
          }
      }
  }

  TEST(ParallelMatrices, MassGivesTheNormAndHasAPositiveDiagonal)
  {
    for (const auto &complex : meshes_for_matrices())
      for (const Form form :
           {Form::scalar, Form::circulation, Form::flux, Form::density})
        {
          const unsigned int k = form_degree(form, complex->dim);
          dealii::TrilinosWrappers::SparseMatrix matrix;
          make_mass_matrix(*complex, k, matrix);
          const Cochain cochain = noise_form(*complex, k);
          Cochain       product(cochain);
          matrix.vmult(product, cochain);
          // The two take different rules on cells that are not affine.
          EXPECT_NEAR(std::sqrt(product * cochain) /
                        error_norms(*complex, form, cochain).l2,
                      1,
                      1e-3);
          for (const auto i : cochain.locally_owned_elements())
            EXPECT_GT(matrix.diag_element(i), 0);
        }
  }
} // namespace Mimetic::Testing
