#include <mimetic/base/exceptions.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <gtest/gtest.h>
#include <support/flows.h>
#include <support/meshes.h>

#include <random>

namespace Mimetic::Testing
{
  namespace
  {
    /// A plane wave sin(π k·x + 0.4) along a vector, with its derivatives.
    struct PlaneWave
    {
      double
      phase(const Position &x) const
      {
        return M_PI * (k[0] * x[0] + k[1] * x[1] + k[2] * x[2]) + 0.4;
      }

      Field
      field(const unsigned int n, const Position &vector) const
      {
        return make_field(n, [*this, vector](const Position &x, double) {
          const double s = std::sin(phase(x));
          return Position{s * vector[0], s * vector[1], s * vector[2]};
        });
      }

      Field
      derivative(const unsigned int n, const Position &vector) const
      {
        return make_field(n, [*this, vector](const Position &x, double) {
          const double c = M_PI * std::cos(phase(x));
          return Position{c * vector[0], c * vector[1], c * vector[2]};
        });
      }

      Position k;
    };

    void
    expect_commutes(const CellComplex &complex,
                    const Form         form,
                    const Field       &field,
                    const Form         derivative_form,
                    const Field       &derivative)
    {
      const Cochain d_pi = exterior_derivative(complex,
                                               form_degree(form, complex.dim),
                                               reduce(complex, form, field));
      EXPECT_LT(relative_distance(d_pi,
                                  reduce(complex, derivative_form, derivative)),
                1e-12)
        << "dim " << complex.dim << ", p " << complex.degree;
    }

    void
    expect_all_commute(const CellComplex &complex)
    {
      const unsigned int dim = complex.dim, n = complex.spacedim;
      const PlaneWave    wave{{1., n > 1 ? -1. : 0., n > 2 ? 1. : 0.}};
      const Position     k = wave.k, a{0.3, 0.7, -0.4};
      expect_commutes(complex,
                      Form::scalar,
                      wave.field(1, {1}),
                      Form::circulation,
                      wave.derivative(n, k));
      if (dim == n)
        expect_commutes(
          complex,
          Form::flux,
          wave.field(n, a),
          Form::density,
          wave.derivative(1, {k[0] * a[0] + k[1] * a[1] + k[2] * a[2]}));
      if (dim == 2 && n == 2)
        expect_commutes(complex,
                        Form::scalar,
                        wave.field(1, {1}),
                        Form::flux,
                        wave.derivative(2, {k[1], -k[0]}));
      if (dim == 3)
        expect_commutes(complex,
                        Form::circulation,
                        wave.field(3, a),
                        Form::flux,
                        wave.derivative(3,
                                        {k[1] * a[2] - k[2] * a[1],
                                         k[2] * a[0] - k[0] * a[2],
                                         k[0] * a[1] - k[1] * a[0]}));
    }
  } // namespace

  TEST(ParallelReduction, CommutesWithTheDerivativeOnCurvedBoxes)
  {
    std::mt19937 random(1);
    for (unsigned int trial = 0; trial < 12; ++trial)
      {
        Box box;
        box.dim       = 1 + trial % 3;
        box.p         = random() % (box.dim == 3 ? 4 : 10);
        box.curvature = 0.05 + 0.001 * (random() % 100);
        for (unsigned int a = 0; a < 3; ++a)
          {
            box.cells[a]    = 2 + random() % 2;
            box.periodic[a] = random() % 2 == 0;
          }
        expect_all_commute(*make_box(box));
      }
  }

  TEST(ParallelReduction, CommutesWithTheDerivativeOnUnstructuredMeshes)
  {
    expect_all_commute(*make_ball(2, 3, 1));
    expect_all_commute(*make_ball(3, 2, 0));
    expect_all_commute(*make_sphere(3, 1));
  }

  TEST(ParallelReduction, KeepsTheBoundsOfAFieldThatJumps)
  {
    Box box;
    box.p         = 5;
    box.curvature = 0.1;

    const auto    complex = make_box(box);
    const Cochain disk    = reduce(*complex,
                                Form::density,
                                make_scalar([](const Position &x, double) {
                                  return std::hypot(x[0], x[1]) < 0.6 ? 1. : 0.;
                                }));
    const Range   range   = mean_range(disk, sub_cell_volumes(*complex));
    EXPECT_EQ(range.min, 0);
    EXPECT_NEAR(range.max, 1, 1e-13);
    EXPECT_NEAR(mass(*complex, Form::density, disk), 0.36 * M_PI, 2e-3);
  }

  TEST(ParallelReduction, RefinesOnlyTheDirectionThatAJumpCrosses)
  {
    Box box;
    box.dim            = 3;
    box.p              = 3;
    box.cells          = {2, 2, 2};
    const auto complex = make_box(box);

    // The jump is at a sub-cell node, so each sub-cell's rule is exact.
    for (unsigned int a = 0; a < 3; ++a)
      {
        std::size_t   n_samples = 0;
        const Cochain block =
          reduce(*complex,
                 Form::density,
                 make_scalar([&](const Position &x, double) {
                   ++n_samples;
                   return x[a] < 0.5 ? std::exp(x[(a + 1) % 3]) : 0.;
                 }));
        EXPECT_NEAR(mass(*complex, Form::density, block),
                    6 * std::sinh(1.),
                    1e-13);
        EXPECT_EQ(mean_range(block, sub_cell_volumes(*complex)).min, 0);
        // The composite rule alone has 32³ points.
        EXPECT_LE(n_samples, complex->n_cells * 32 * 32 * 32 / 3);
      }
  }

  TEST(ParallelReduction, DoesNotDependOnThePartition)
  {
    const auto rough = [](const Form form) {
      return make_field(
        n_field_components(form, 3), [](const Position &x, double) {
          return Position{x[0] + x[1] > 0.93 ? 1. : std::sin(5 * x[2]),
                          x[0],
                          x[1] * x[2]};
        });
    };
    const auto shared = make_sphere(1, 1),
               alone  = make_sphere(1, 1, MPI_COMM_SELF);
    for (const Form form : {Form::flux, Form::density})
      EXPECT_NEAR(reduce(*shared, form, rough(form)).l1_norm(),
                  reduce(*alone, form, rough(form)).l1_norm(),
                  1e-12);
  }

  TEST(ParallelReduction, RejectsTheWrongNumberOfComponents)
  {
    EXPECT_THROW(reduce(*make_box({}), Form::flux, wavy_field(Form::scalar, 2)),
                 InputError);
  }

  TEST(ParallelNorms, MatchIntegralsByHand)
  {
    Box box;
    box.p         = 12;
    box.curvature = 0.1;

    // On [-1, 1]², the squares of sines average to one half.
    const auto   complex = make_box(box);
    const double c       = std::cos(0.2);
    for (const Form form :
         {Form::scalar, Form::circulation, Form::flux, Form::density})
      {
        const Field   field   = wavy_field(form, 2);
        const Cochain cochain = reduce(*complex, form, field);
        const double  square =
          1 + c * c + (field.n_components == 2 ? 2 + 2 * c * c : 0);
        EXPECT_NEAR(error_norms(*complex, form, cochain).l2,
                    std::sqrt(square),
                    1e-9);
        EXPECT_LT(error_norms(*complex, form, cochain, field).l1, 1e-8);
        if (field.n_components == 1)
          {
            EXPECT_NEAR(mass(*complex, form, cochain), 2, 1e-10);
          }
      }
  }
} // namespace Mimetic::Testing
