// A density is wound up by a vortex on a curved, periodic mesh, and unwound.
// The manual's page step-1.md derives the method and discusses the results.

#include <deal.II/base/parameter_handler.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/numerics/data_out.h>

#include <mimetic/forms/matrices.h>
#include <mimetic/forms/norms.h>
#include <mimetic/io/sections.h>
#include <mimetic/time/assembled_collocation.h>

#include <iomanip>
#include <iostream>

namespace Tutorial
{
  using namespace dealii;
  using Mimetic::Cochain;
  using Mimetic::Form;
  using Indices = std::vector<types::global_dof_index>;

  constexpr int dim = 2;

  // ### The main class
  //
  // In place of one DoFHandler it has a DeRhamComplex, which holds one for each
  // form, with the matching element and constraints.
  class AdvectionProblem
  {
  public:
    void
    run(const std::string &parameter_file);

  private:
    void
    read_parameters(const std::string &parameter_file);
    void
    setup_system();
    void
    assemble_system();
    void
    solve_time_steps(double direction);
    void
    output_results(unsigned int number) const;

    MPI_Comm communicator = MPI_COMM_WORLD;

    Mimetic::Sections                  sections;
    const Mimetic::DeRhamComplex<dim> *complex = nullptr;

    TrilinosWrappers::SparseMatrix mass_matrix, contraction, incidence;
    TrilinosWrappers::MPI::Vector  density;
    Cochain                        initial_state;
  };

  // ### The parameters and the mesh
  //
  // The handler is deal.II's, and could hold keys of ours as well. Sections
  // adds those of the main program, and builds the mesh and the data from them.
  // They can describe more than is solved here, so we refuse the rest.
  void
  AdvectionProblem::read_parameters(const std::string &parameter_file)
  {
    ParameterHandler prm;
    sections.declare_parameters(prm);
    prm.parse_input(parameter_file);
    sections.parse_parameters(prm, communicator, parameter_file);
    complex = &sections.complex<dim>();

    const Mimetic::Problem &problem = sections.problem();
    const Mimetic::Scheme  &scheme  = sections.scheme();
    AssertThrow(problem.form == Form::density && !complex->has_boundary &&
                  problem.velocity->is_steady() && !problem.reverse_at &&
                  !problem.source,
                ExcMessage("This program takes a density in a steady flow, on "
                           "a periodic mesh and with no source."));
    AssertThrow(scheme.product == Mimetic::Product::galerkin &&
                  !scheme.bounds &&
                  scheme.integrator == Mimetic::Integrator::gauss &&
                  sections.step_size(),
                ExcMessage("This program takes the galerkin product with no "
                           "limiter, and Gauss steps of a given size."));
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
    initial_state = sections.initial_state();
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

    // The velocity is itself a discrete flux. From a stream function it is
    // v = E π ψ, and since E E = 0, its divergence vanishes at every point.
    const auto velocity = complex->to_finite_element_vector(
      Form::flux,
      Mimetic::volume_fluxes(*complex, *sections.problem().velocity, 0));

    // The integrand of B has three factors, hence the many points.
    const QGauss<dim> rule((3 * complex->degree + 5) / 2);
    const UpdateFlags flags = update_values | update_JxW_values;

    const Mapping<dim> &mapping = complex->mapping;
    FEValues<dim>       flux_values(mapping, fluxes.get_fe(), rule, flags);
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
  AdvectionProblem::solve_time_steps(const double direction)
  {
    const double span = sections.end_time();
    const double n_steps =
      std::max(1.,
               std::ceil(span / sections.step_size().value_or(span) - 1e-9));

    Mimetic::AssembledCollocation  integrator(mass_matrix,
                                             contraction,
                                             incidence,
                                             sections.scheme().stages,
                                             direction * span / n_steps);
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
    out.build_patches(complex->mapping,
                      3 * complex->degree + 1,
                      DataOut<dim>::curved_inner_cells);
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
  AdvectionProblem::run(const std::string &parameter_file)
  {
    read_parameters(parameter_file);
    setup_system();
    assemble_system();
    output_results(0);
    solve_time_steps(1);
    output_results(1);
    solve_time_steps(-1);
    output_results(2);
  }
} // namespace Tutorial

int
main(int argc, char **argv)
{
  try
    {
      const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
      Tutorial::AdvectionProblem().run(argc > 1 ? argv[1] : "step-1.prm");
      return 0;
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << std::endl;
      return 1;
    }
}
