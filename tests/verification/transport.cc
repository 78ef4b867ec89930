/*
 * The tables of doc/verification.md:
 *
 *   verify_transport orders DIM    observed orders of every form and product
 *   verify_transport spectra DIM   the largest growth rates
 */
#include <deal.II/lac/lapack_full_matrix.h>

#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <support/flows.h>
#include <support/meshes.h>

#include <cstdio>
#include <string>

#include "advection/products/equation.h"

namespace Mimetic::Testing
{
  namespace
  {
    const std::array form_names{"scalar", "circulation", "flux", "density"};
    const std::array product_names{"galerkin", "central", "upwind"};

    double
    swirl_error(const Form         form,
                const Product      product,
                const unsigned int dim,
                const unsigned int p,
                const unsigned int cells)
    {
      Box box;
      box.dim       = dim;
      box.p         = p;
      box.cells     = {cells, cells, cells};
      box.curvature = 0.1;

      const auto         complex = make_box(box);
      const SwirlingFlow flow{dim};
      Problem            problem;
      problem.form     = form;
      problem.velocity = velocity_from_field(flow.velocity());
      Scheme scheme    = paper_scheme();
      scheme.product   = product;
      scheme.stages    = dim < 3 ? 4 : 3;
      scheme.order     = 6;
      scheme.tolerance = dim < 3 ? 1e-12 : 1e-7;
      if (product == Product::upwind)
        scheme.integrator = Integrator::explicit_runge_kutta;

      const double  end     = dim < 3 ? 0.3 : 0.1;
      const Field   initial = wavy_field(form, dim);
      Transport     transport(*complex, problem, scheme);
      const double  step_size = product == Product::upwind ?
                                  transport.suggested_step_size(0, end) :
                                  0.4 / cells;
      const Cochain last      = advance(transport,
                                   reduce(*complex, form, initial),
                                   end,
                                   std::ceil(end / step_size));
      return error_norms(
               *complex, form, last, flow.solution(form, initial), end)
        .l2;
    }

    void
    print_orders(const Form form, const Product product, const unsigned int dim)
    {
      const unsigned int cells   = dim == 1                   ? 48 :
                                   dim == 2                   ? 24 :
                                   product == Product::upwind ? 12 :
                                                                8;
      const unsigned int coarser = dim < 3 ? cells / 2 : cells * 3 / 4;
      for (unsigned int p = 1; p <= 4; ++p)
        std::printf(" %.2f |",
                    std::log(swirl_error(form, product, dim, p, coarser) /
                             swirl_error(form, product, dim, p, cells)) /
                      std::log(1. * cells / coarser));
    }

    /// The largest real part of the spectrum of -L.
    double
    growth_rate(const CellComplex &complex,
                const Problem     &problem,
                const Product      product)
    {
      Equation equation(complex, problem, product, {1e-14, 1000});
      equation.begin_step(0, 1, 1, 1);
      const FrozenEquation        instant = equation.at(0);
      const FormSpace            &space   = complex.space(equation.k);
      const std::set<std::size_t> entries(space.indices.begin(),
                                          space.indices.end());

      dealii::LAPACKFullMatrix<double> matrix(entries.size());
      Cochain                          unit = space.make_cochain(), rate = unit;
      unsigned int                     j = 0;
      for (const std::size_t column : entries)
        {
          unit                       = 0.;
          unit.local_element(column) = 1;
          equation.rate_of_change(instant, unit, rate);
          unsigned int i = 0;
          for (const std::size_t row : entries)
            matrix(i++, j) = rate.local_element(row);
          ++j;
        }
      matrix.compute_eigenvalues();
      double largest = 0;
      for (unsigned int i = 0; i < entries.size(); ++i)
        largest = std::max(largest, matrix.eigenvalue(i).real());
      return largest;
    }

    /// In flows that stretch no field exponentially, so any growth is false.
    void
    print_spectra(const Form         form,
                  const Product      product,
                  const unsigned int dim)
    {
      const auto uniform =
        velocity_from_field(make_field(dim, [dim](auto &, double) {
          return dim == 3 ? Position{1, 0.5, 0.25} : Position{1};
        }));
      const auto varying =
        dim == 2 ?
          velocity_from_stream_function(vortex_stream_function()) :
          velocity_from_field(make_field(3, [](const Position &x, double) {
            const double shear = std::sin(M_PI * x[2]);
            return Position{1 + 0.5 * shear, 0.5 + 0.3 * shear};
          }));
      Problem problem;
      problem.form   = form;
      problem.closed = true;
      for (const auto &velocity : {uniform, varying})
        for (const unsigned int p :
             {1U, dim == 2 ? 3U : 2U, dim == 2 ? 6U : 0U})
          if (p > 0)
            {
              Box box;
              box.dim       = dim;
              box.p         = p;
              box.curvature = 0.15;
              box.cells.fill(dim == 2 ? 4 : 4 - p);
              problem.velocity = velocity;
              std::printf(" %.0e |",
                          growth_rate(*make_box(box), problem, product));
            }
    }
  } // namespace
} // namespace Mimetic::Testing

int
main(int argc, char **argv)
try
  {
    using namespace Mimetic;
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

    const std::string  study  = argc == 3 ? argv[1] : "";
    const unsigned int dim    = argc == 3 ? argv[2][0] - '0' : 0;
    const bool         orders = study == "orders";
    if ((!orders && study != "spectra") || dim < (orders ? 1 : 2) || dim > 3)
      throw std::invalid_argument("Give 'orders' 1 to 3, or 'spectra' 2 or 3.");

    for (unsigned int f = 0; f < 4; ++f)
      for (unsigned int i = 0; i < 3; ++i)
        {
          const auto form    = static_cast<Form>(f);
          const auto product = static_cast<Product>(i);
          // The spectra of the other forms follow from those that are left.
          const bool is_vector = n_field_components(form, 3) > 1;
          if (!orders && is_vector && (dim == 2 || form == Form::circulation))
            continue;
          std::printf("| %u | %s | %s |",
                      dim,
                      Testing::form_names[f],
                      Testing::product_names[i]);
          (orders ? Testing::print_orders :
                    Testing::print_spectra)(form, product, dim);
          std::printf("\n");
          std::fflush(stdout);
        }
    return 0;
  }
catch (const std::exception &error)
  {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
