// A density is wound up by a vortex on a curved, periodic mesh, and unwound.
// The manual's page tutorial.md derives the method and discusses the results.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/numerics/data_out.h>

#include <mimetic/base/function_field.h>
#include <mimetic/forms/de_rham_complex.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/matrices.h>
#include <mimetic/forms/nodal_mapping.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>
#include <mimetic/time/assembled_collocation.h>

#include <iomanip>
#include <iostream>

namespace Tutorial
{
  using namespace dealii;
  using Mimetic::Cochain;
  using Mimetic::Form;
  using Indices = std::vector<types::global_dof_index>;

  // ### The data
  //
  // The degree is that of the edge polynomials, so a cell has (p+1)² sub-cells.
  constexpr int          dim       = 2;
  constexpr unsigned int degree    = 9;
  constexpr unsigned int stages    = 2;
  constexpr unsigned int n_steps   = 40;
  constexpr double       step_size = 0.1;

  double
  initial_density(const Point<dim> &x)
  {
    return std::sin(numbers::PI * x[0]) * std::sin(numbers::PI * x[1]);
  }

  double
  stream_function(const Point<dim> &x)
  {
    const double root =
      std::cos(numbers::PI * x[0] / 2) * std::cos(numbers::PI * x[1] / 2);
    return -2 / numbers::PI * root * root;
  }

  // A NodalMapping asks where points of the unit cell go. Here they go to the
  // square cell, and from there along a wave that leaves the boundary in place.
  std::vector<Point<dim>>
  place_points(const Triangulation<dim>::cell_iterator &cell,
               const std::vector<Point<dim>>           &unit_points)
  {
    std::vector<Point<dim>> points;
    points.reserve(unit_points.size());
    for (const Point<dim> &unit_point : unit_points)
      {
        const Point<dim> x = cell->bounding_box().unit_to_real(unit_point);
        const double     shift =
          0.05 * std::sin(numbers::PI * x[0]) * std::sin(numbers::PI * x[1]);
        points.emplace_back(x[0] + shift, x[1] + shift);
      }
    return points;
  }

  // ### The main class
  //
  // In place of one DoFHandler it has a DeRhamComplex, which holds one for each
  // form, with the matching element and constraints.
  class AdvectionProblem
  {
  public:
    void
    run();

  private:
    void
    make_grid();
    void
    setup_system();
    void
    assemble_system();
    void
    solve_time_steps(double signed_step_size);
    void
    output_results(unsigned int number) const;

    MPI_Comm communicator = MPI_COMM_WORLD;

    parallel::distributed::Triangulation<dim> triangulation{communicator};
    const Mimetic::NodalMapping<dim>          mapping{degree + 1, place_points};
    std::unique_ptr<Mimetic::DeRhamComplex<dim>> complex;

    TrilinosWrappers::SparseMatrix mass_matrix, contraction, incidence;
    TrilinosWrappers::MPI::Vector  density;
    Cochain                        initial_state;
  };

  // ### The mesh
  //
  // Periodicity is declared on the triangulation, as in any deal.II program.
  // The complex finds it there.
  void
  AdvectionProblem::make_grid()
  {
    GridGenerator::hyper_cube(triangulation, -1, 1, /*colorize=*/true);
    std::vector<GridTools::PeriodicFacePair<Triangulation<dim>::cell_iterator>>
      pairs;
    for (int direction = 0; direction < dim; ++direction)
      GridTools::collect_periodic_faces<Triangulation<dim>>(
        triangulation, 2 * direction, 2 * direction + 1, direction, pairs);
    triangulation.add_periodicity(pairs);
    triangulation.refine_global(2);

    complex = std::make_unique<Mimetic::DeRhamComplex<dim>>(triangulation,
                                                            mapping,
                                                            degree);
  }

  // ### The spaces
  //
  // M couples fluxes with fluxes, and B fluxes with the densities of the same
  // cell. The fluxes have the constraints of periodicity, and the densities
  // none. E needs no assembly: it only says which sub-faces bound a sub-cell.
  void
  AdvectionProblem::setup_system()
  {
    const auto     &fluxes    = complex->dof_handler(Form::flux);
    const auto     &densities = complex->dof_handler(Form::density);
    const auto     &periodic  = complex->constraints(Form::flux);
    const auto     &none      = complex->constraints(Form::density);
    const IndexSet &owned     = fluxes.locally_owned_dofs();

    using Pattern = TrilinosWrappers::SparsityPattern;
    Pattern square(owned, communicator);
    Pattern oblong(owned, densities.locally_owned_dofs(), communicator);
    Indices rows(fluxes.get_fe().dofs_per_cell);
    Indices columns(densities.get_fe().dofs_per_cell);
    for (unsigned int c = 0; c < complex->n_cells; ++c)
      {
        complex->cell(c, fluxes)->get_dof_indices(rows);
        complex->cell(c, densities)->get_dof_indices(columns);
        periodic.add_entries_local_to_global(rows, square, false);
        periodic.add_entries_local_to_global(
          rows, none, columns, oblong, false);
      }
    square.compress();
    oblong.compress();
    mass_matrix.reinit(square);
    contraction.reinit(oblong);

    Mimetic::make_incidence_matrix(*complex, dim - 1, incidence);

    // The degrees of freedom of a density are integrals over sub-cells, so the
    // initial state comes from the reduction π, and not from interpolation.
    const auto field = Mimetic::field_from_point_function<dim>(initial_density);
    initial_state    = Mimetic::reduce(*complex, Form::density, field);
    density.reinit(densities.locally_owned_dofs(), communicator);
    std::copy(initial_state.begin(), initial_state.end(), density.begin());
  }

  // ### The interior product
  //
  // The paper defines σ = ι_v ρ by (σ, β) = (ρ, v♭ ∧ β) for all fluxes β. For
  // the fields that the elements return, that reads ∫ σ·β = ∫ ρ v·β. This is
  // the function to change for another product or equation.
  void
  AdvectionProblem::assemble_system()
  {
    const auto &fluxes    = complex->dof_handler(Form::flux);
    const auto &densities = complex->dof_handler(Form::density);
    const auto &periodic  = complex->constraints(Form::flux);
    const auto &none      = complex->constraints(Form::density);

    // The velocity is itself a discrete flux, v = E π ψ. Since E E = 0, its
    // divergence vanishes at every point.
    const auto field = Mimetic::field_from_point_function<dim>(stream_function);
    const auto psi   = Mimetic::reduce(*complex, Form::scalar, field);
    const auto velocity = complex->to_finite_element_vector(
      Form::flux, Mimetic::exterior_derivative(*complex, 0, psi));

    // The integrand of B has three factors, hence the many points.
    const QGauss<dim> rule((3 * degree + 5) / 2);
    const UpdateFlags flags = update_values | update_JxW_values;

    FEValues<dim> flux_values(mapping, fluxes.get_fe(), rule, flags);
    FEValues<dim> density_values(mapping, densities.get_fe(), rule, flags);

    const FEValuesExtractors::Vector flux(0);

    const unsigned int n_fluxes    = flux_values.dofs_per_cell;
    const unsigned int n_densities = density_values.dofs_per_cell;
    FullMatrix<double> cell_mass(n_fluxes, n_fluxes);
    FullMatrix<double> cell_contraction(n_fluxes, n_densities);
    Indices            rows(n_fluxes), columns(n_densities);

    std::vector<Tensor<1, dim>> v(rule.size()), beta(n_fluxes);

    for (unsigned int c = 0; c < complex->n_cells; ++c)
      {
        flux_values.reinit(complex->cell(c, fluxes));
        density_values.reinit(complex->cell(c, densities));
        flux_values[flux].get_function_values(velocity, v);

        cell_mass        = 0;
        cell_contraction = 0;
        for (const unsigned int q : flux_values.quadrature_point_indices())
          {
            for (unsigned int i = 0; i < n_fluxes; ++i)
              beta[i] = flux_values[flux].value(i, q);
            for (unsigned int i = 0; i < n_fluxes; ++i)
              {
                const Tensor<1, dim> test = beta[i] * flux_values.JxW(q);
                for (unsigned int j = 0; j < n_fluxes; ++j)
                  cell_mass(i, j) += test * beta[j];
                for (unsigned int j = 0; j < n_densities; ++j)
                  cell_contraction(i, j) +=
                    test * v[q] * density_values.shape_value(j, q);
              }
          }

        complex->cell(c, fluxes)->get_dof_indices(rows);
        complex->cell(c, densities)->get_dof_indices(columns);
        periodic.distribute_local_to_global(cell_mass, rows, mass_matrix);
        periodic.distribute_local_to_global(
          cell_contraction, rows, none, columns, contraction);
      }
    mass_matrix.compress(VectorOperation::add);
    contraction.compress(VectorOperation::add);
  }

  // ### The time steps
  //
  // The integrator builds the matrix of all stages, and leaves solving with it
  // to us. It is the same in every step, so its factors are computed once.
  void
  AdvectionProblem::solve_time_steps(const double signed_step_size)
  {
    Mimetic::AssembledCollocation integrator(
      mass_matrix, contraction, incidence, stages, signed_step_size);
    SolverControl                  control;
    TrilinosWrappers::SolverDirect solver(control);
    solver.initialize(integrator.stage_matrix());

    for (unsigned int step = 0; step < n_steps; ++step)
      integrator.step(density,
                      [&](auto &x, const auto &b) { solver.solve(x, b); });
  }

  // ### Output
  //
  // DataOut treats the elements as it does any other.
  void
  AdvectionProblem::output_results(const unsigned int number) const
  {
    Cochain    state  = complex->to_cochain(Form::density, density);
    const auto values = complex->to_finite_element_vector(Form::density, state);

    DataOut<dim> out;
    out.add_data_vector(complex->dof_handler(Form::density), values, "density");
    out.build_patches(mapping, 3 * degree, DataOut<dim>::curved_inner_cells);
    out.write_vtu_with_pvtu_record("./", "solution", number, communicator, 1);

    const double mass = Mimetic::mass(*complex, Form::density, state);
    const double norm = Mimetic::error_norms(*complex, Form::density, state).l2;
    state -= initial_state;
    const double away = Mimetic::error_norms(*complex, Form::density, state).l2;
    if (Utilities::MPI::this_mpi_process(communicator) == 0)
      std::cout << std::setprecision(13) << "Mass " << mass << ", L2 norm "
                << norm << ", distance from the start " << away << std::endl;
  }

  // ### The run
  //
  // Forward, and back again: a negative step reverses the flow.
  void
  AdvectionProblem::run()
  {
    make_grid();
    setup_system();
    assemble_system();
    output_results(0);
    solve_time_steps(step_size);
    output_results(1);
    solve_time_steps(-step_size);
    output_results(2);
  }
} // namespace Tutorial

int
main(int argc, char **argv)
{
  try
    {
      const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
      Tutorial::AdvectionProblem().run();
      return 0;
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << std::endl;
      return 1;
    }
}
