#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

#include <mimetic/advection/transport.h>
#include <mimetic/forms/norms.h>
#include <mimetic/io/sections.h>

#include <support/input.h>

#include "base/ranks.h"

namespace Mimetic::Testing
{
  namespace
  {
    /// A user's program, with a key of its own.
    class ParallelSections : public testing::Test
    {
    protected:
      ParallelSections()
      {
        prm.declare_entry("Decay rate", "0", dealii::Patterns::Double(0));
        sections.declare_parameters(prm);
      }

      void
      parse(const std::string           &text,
            const std::filesystem::path &file = "a.prm")
      {
        prm.parse_input_from_string(text);
        sections.parse_parameters(prm, MPI_COMM_WORLD, file);
      }

      dealii::ParameterHandler prm;
      Sections                 sections{{"0"}};
    };

    /// The integral of a @p density, as a deal.II program finds it.
    template <int dim, int spacedim>
    double
    integral_by_fe_values(const DeRhamComplex<dim, spacedim> &complex,
                          const Cochain                      &density)
    {
      const auto &dofs = complex.dof_handler(Form::density);
      const auto  vector =
        complex.to_finite_element_vector(Form::density, density);
      dealii::FEValues<dim, spacedim> fe_values(
        complex.mapping,
        dofs.get_fe(),
        dealii::QGauss<dim>(complex.degree + 2),
        dealii::update_values | dealii::update_JxW_values);
      std::vector<double> values(fe_values.n_quadrature_points);
      double              sum = 0;
      for (const auto &cell : dofs.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            fe_values.reinit(cell);
            fe_values.get_function_values(vector, values);
            for (unsigned int q = 0; q < values.size(); ++q)
              sum += values[q] * fe_values.JxW(q);
          }
      return over_ranks(MPI_SUM, sum, MPI_COMM_WORLD);
    }

    TEST(ParallelSectionsWithTracers, GiveTheirStatesAndReactions)
    {
      dealii::ParameterHandler prm;
      Sections                 sections({}, {"a", "b"});
      sections.declare_parameters(prm);
      prm.parse_input_from_string(R"(subsection Discretization
        set Interior product = upwind
      end
      subsection Tracers
        subsection b
          set Initial condition = 2
          set Source            = -b
        end
      end)");
      sections.parse_parameters(prm, MPI_COMM_WORLD);

      const CellComplex &complex = sections.cell_complex();
      const Cochain      state   = sections.initial_state();
      Transport transport(complex, sections.problem(), sections.scheme());
      transport.start(state, sections.initial_tracers(state));
      transport.step(0, 1);
      EXPECT_EQ(mass(complex, Form::density, transport.tracers()[0]), 0);
      EXPECT_NEAR(mass(complex, Form::density, transport.tracers()[1]),
                  8 * std::exp(-1.),
                  1e-7);
    }

    TEST_F(ParallelSections, GiveAllThatARunNeeds)
    {
      parse(R"(set Decay rate = 2
      subsection Mesh
        set Cells               = 3, 2
        set Periodic directions = y
        set Deformation         = x + 0.05*sin(pi*x)*sin(pi*y); y
      end
      subsection Discretization
        set Polynomial degree = 6
        set Interior product  = upwind
      end
      subsection Problem
        set Constants         = T = 0.2
        set Velocity          = 1; 0
        set Initial condition = 2 + sin(x)
        set Exact solution    = 2 + sin(x - t)
        subsection Inflow by boundary
          set 0 = 2 + sin(x - t)
        end
      end
      subsection Time
        set End time  = T
        set Step size = T/10
        set Stages    = 3
      end)");
      EXPECT_EQ(sections.scheme().product, Product::upwind);
      EXPECT_EQ(sections.scheme().stages, 3U);
      EXPECT_EQ(sections.end_time(), 0.2);
      const double step_size = sections.step_size().value_or(0);
      EXPECT_EQ(step_size, 0.02);

      const DeRhamComplex<2> &complex = sections.complex<2>();
      EXPECT_EQ(complex.triangulation.n_global_active_cells(), 6U);
      EXPECT_NEAR(integral_by_fe_values(complex, sections.initial_state()),
                  8,
                  1e-10);

      Transport transport(complex, sections.problem(), sections.scheme());
      transport.start(sections.initial_state());
      for (int step = 0; step < 10; ++step)
        transport.step(step * step_size, step_size);
      EXPECT_LT(error_norms(complex,
                            Form::density,
                            transport.state(),
                            sections.exact_solution(),
                            0.2)
                  .l2,
                1e-3);
    }

    TEST_F(ParallelSections, LieInTheSubsectionThatTheHandlerIsIn)
    {
      prm.enter_subsection("Ocean");
      EXPECT_TRUE(is_rejected([&] { parse(""); }, {"declare_parameters()"}));
      sections.declare_parameters(prm);
      parse("subsection Mesh\n set Type = sphere\n set Cells = 2\n end\n"
            "subsection Problem\n set Initial condition = 1\n end");
      EXPECT_FALSE(sections.step_size());
      EXPECT_NEAR(integral_by_fe_values(sections.complex<2, 3>(),
                                        sections.initial_state()),
                  4 * M_PI,
                  1e-3);
      EXPECT_TRUE(is_rejected([&] { sections.complex<2>(); },
                              {"a.prm: Mesh/Type", "not a surface"}));

      prm.leave_subsection();
      parse("");
      EXPECT_EQ(sections.cell_complex().spacedim, 2U);
      EXPECT_TRUE(
        is_rejected([&] { sections.complex<3>(); },
                    {"Mesh/Dimension", "needs a mesh of dimension 3"}));
    }

    TEST_F(ParallelSections, ErrorsNameTheKey)
    {
      EXPECT_TRUE(
        is_rejected([&] { sections.problem(); }, {"parse_parameters()"}));
      EXPECT_THROW(parse("subsection Time\n set Stages = 13\n end"),
                   dealii::ParameterHandler::ExcInvalidEntryForPattern);
      const auto refuses = [&](const std::string &section,
                               const std::string &line,
                               const std::string &part) {
        sections.declare_parameters(prm);
        return is_rejected(
          [&] {
            parse("subsection " + section + "\n set " + line + "\n end",
                  "runs/a.prm");
          },
          {part});
      };
      EXPECT_TRUE(refuses("Time", "End time = T", "runs/a.prm: Time/End time"));
      EXPECT_TRUE(refuses("Time", "End time =", "runs/a.prm: Time/End time"));
      EXPECT_TRUE(
        refuses("Problem", "Velocity = 1", "runs/a.prm: Problem/Velocity"));
      EXPECT_TRUE(
        refuses("Problem", "Walls = shore", "runs/a.prm: Problem/Walls"));
      EXPECT_TRUE(refuses("Mesh",
                          "Type = file\n set File name = absent.msh",
                          "runs/absent.msh"));
    }
  } // namespace
} // namespace Mimetic::Testing
