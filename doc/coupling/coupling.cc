// Groundwater flows through a curved, layered aquifer and carries a tracer. The
// program owns the triangulation, the mapping, the communicator and the time
// loop, and solves for the flow itself. See coupling.md in the manual.

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <mimetic/advection/transport.h>
#include <mimetic/base/function_field.h>
#include <mimetic/fe/fe_mimetic.h>
#include <mimetic/forms/de_rham_complex.h>
#include <mimetic/forms/finite_element_field.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>

#include <iostream>

namespace Coupling
{
  using namespace dealii;
  using Mimetic::Cochain;
  using Mimetic::Form;

  constexpr int          dim    = 2;
  constexpr unsigned int degree = 3;
  // A quarter of a ring. Water enters at the inner arc, where the pressure is
  // one, and leaves at the outer one, where it is zero.
  constexpr types::boundary_id inlet = 0, outlet = 1;

  double
  permeability(const Point<dim> &x)
  {
    return std::exp(std::sin(6 * x[0]) * std::cos(4 * x[1]));
  }

  // Darcy's law in mixed form: (v / K, β) - (P, div β) = -∮ P β·n for all
  // fluxes β, and (div v, q) = 0 for all densities q. The divergence of a flux
  // is a density, so the second equation makes it vanish at every point.
  Cochain
  solve_darcy(const Mimetic::DeRhamComplex<dim> &complex)
  {
    const FESystem<dim> fe(Mimetic::FE_MimeticFlux<dim>(degree),
                           1,
                           Mimetic::FE_MimeticDensity<dim>(degree),
                           1);
    DoFHandler<dim>     dofs(complex.triangulation);
    dofs.distribute_dofs(fe);
    const IndexSet &owned    = dofs.locally_owned_dofs();
    const IndexSet  relevant = DoFTools::extract_locally_relevant_dofs(dofs);

    // No water passes the straight sides. A degree of freedom on a face is the
    // flux through a piece of it.
    AffineConstraints<double>            constraints(relevant);
    std::vector<types::global_dof_index> on_face(fe.n_dofs_per_face());
    for (const auto &cell : dofs.active_cell_iterators())
      if (!cell->is_artificial())
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary() && face->boundary_id() > outlet)
            {
              face->get_dof_indices(on_face);
              for (const auto i : on_face)
                constraints.add_line(i);
            }
    constraints.close();

    TrilinosWrappers::SparsityPattern pattern(owned, complex.communicator);
    DoFTools::make_sparsity_pattern(dofs, pattern, constraints, false);
    pattern.compress();
    TrilinosWrappers::SparseMatrix matrix(pattern);
    TrilinosWrappers::MPI::Vector  rhs(owned, complex.communicator);

    FEValues<dim>     values(complex.mapping,
                         fe,
                         QGauss<dim>(degree + 3),
                         update_values | update_gradients |
                           update_quadrature_points | update_JxW_values);
    FEFaceValues<dim> face_values(complex.mapping,
                                  fe,
                                  QGauss<dim - 1>(degree + 3),
                                  update_values | update_normal_vectors |
                                    update_JxW_values);
    const auto       &v      = values[FEValuesExtractors::Vector(0)];
    const auto       &p      = values[FEValuesExtractors::Scalar(dim)];
    const auto       &face_v = face_values[FEValuesExtractors::Vector(0)];

    const unsigned int                   n = fe.n_dofs_per_cell();
    std::vector<types::global_dof_index> indices(n);
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          FullMatrix<double> cell_matrix(n, n);
          Vector<double>     cell_rhs(n);
          values.reinit(cell);
          for (const unsigned int q : values.quadrature_point_indices())
            {
              const double k = permeability(values.quadrature_point(q));
              for (unsigned int i = 0; i < n; ++i)
                for (unsigned int j = 0; j < n; ++j)
                  cell_matrix(i, j) += (v.value(i, q) * v.value(j, q) / k -
                                        v.divergence(i, q) * p.value(j, q) -
                                        p.value(i, q) * v.divergence(j, q)) *
                                       values.JxW(q);
            }
          for (const auto &face : cell->face_iterators())
            if (face->boundary_id() == inlet)
              {
                face_values.reinit(cell, face);
                for (const auto q : face_values.quadrature_point_indices())
                  for (unsigned int i = 0; i < n; ++i)
                    cell_rhs(i) -= face_v.value(i, q) *
                                   face_values.normal_vector(q) *
                                   face_values.JxW(q);
              }
          cell->get_dof_indices(indices);
          constraints.distribute_local_to_global(
            cell_matrix, cell_rhs, indices, matrix, rhs);
        }
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    // Pivoting in a saddle-point matrix costs digits, and what is left of the
    // divergence would compress the tracer. One refinement restores them.
    SolverControl                  control;
    TrilinosWrappers::SolverDirect solver(control);
    solver.initialize(matrix);
    TrilinosWrappers::MPI::Vector solution(rhs), residual(rhs), correction(rhs);
    solver.solve(solution, rhs);
    matrix.residual(residual, solution, rhs);
    solver.solve(correction, residual);
    solution += correction;

    // The velocity is the field's first components. With another element, such
    // as
    // that of a Stokes solver, this line would be the same.

    return Mimetic::reduce(complex, Form::flux, dofs, solution, 0);
  }

  bool
  run(MPI_Comm communicator)
  {
    const ConditionalOStream pcout(
      std::cout, Utilities::MPI::this_mpi_process(communicator) == 0);

    parallel::distributed::Triangulation<dim> triangulation(communicator);
    GridGenerator::quarter_hyper_shell(triangulation, {}, 0.5, 1.5, 2, true);
    triangulation.refine_global(2);
    const MappingQ<dim>               mapping(degree + 1);
    const Mimetic::DeRhamComplex<dim> complex(triangulation, mapping, degree);

    Mimetic::Problem problem;
    problem.velocity =
      Mimetic::velocity_from_fluxes(complex, solve_darcy(complex));
    problem.walls  = {2, 3};
    problem.inflow = Mimetic::field_from_function<dim>(
      std::make_shared<Functions::ConstantFunction<dim>>(1.), false);
    Mimetic::Scheme scheme;
    scheme.product    = Mimetic::Product::upwind;
    scheme.integrator = Mimetic::Integrator::gauss;
    scheme.positivity = Mimetic::Positivity::off;
    Mimetic::Transport transport(complex, problem, scheme);

    // Marked water enters an aquifer that is marked already, and a clean one.
    bool          is_right = true;
    const Cochain volumes  = Mimetic::sub_cell_volumes(complex);
    for (const double concentration : {1., 0.})
      {
        Cochain tracer = volumes;
        tracer *= concentration;
        transport.start(tracer);
        for (unsigned int step = 0; step < 50; ++step)
          transport.step(step * 0.02, 0.02);

        const auto   range  = Mimetic::mean_range(transport.state(), volumes);
        const auto   budget = transport.history().budget;
        const double gain =
          Mimetic::mass(complex, Form::density, transport.state()) -
          Mimetic::mass(complex, Form::density, tracer);
        const double imbalance = std::abs(gain - budget.entered + budget.left);
        const double deviation = std::max(range.max - 1, 1 - range.min);
        pcout << "From " << concentration << ": entered " << budget.entered
              << ", left " << budget.left << ", imbalance " << imbalance
              << ", deviation from 1: " << deviation << std::endl;
        is_right = is_right && imbalance < 1e-12 * budget.entered &&
                   (concentration == 0 || deviation < 1e-12);
      }
    return is_right;
  }
} // namespace Coupling

int
main(int argc, char **argv)
{
  try
    {
      const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
      // The library uses no communicator but the triangulation's.
      const dealii::Utilities::MPI::DuplicatedCommunicator own(MPI_COMM_WORLD);
      return Coupling::run(*own) ? 0 : 1;
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << std::endl;
      return 1;
    }
}
