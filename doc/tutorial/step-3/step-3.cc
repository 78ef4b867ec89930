// The 2D Euler equations as a plugin. The page step-3.md derives the method and
// discusses the results.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <mimetic/base/function_field.h>
#include <mimetic/forms/exterior_derivative.h>
#include <mimetic/forms/matrices.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>
#include <mimetic/plugins/registration.h>

#include <map>

namespace Step3
{
  using namespace dealii;
  using Mimetic::Cochain;
  using Mimetic::Form;
  constexpr int dim = 2;

  // ### The velocity of a vorticity
  //
  // This class is a Laplace solver like that of deal.II's step-40, less the
  // mesh, the DoFHandler and the constraints, which the run provides. The
  // program calls `setup_system()` once for each mesh, and `velocity()` at each
  // stage.
  class VelocityOfVorticity : public Mimetic::CoupledVelocityPlugin
  {
  public:
    static void
    declare_parameters(ParameterHandler &prm);

    void
    parse_parameters(ParameterHandler &prm) override;

    void
    setup_system() override;

    std::shared_ptr<const Mimetic::Velocity>
    velocity(const Cochain &vorticity, double time) override;

  private:
    void
    assemble_system();

    void
    fix_constant();

    Cochain &
    guess_for(double time);

    double tolerance = 0;

    TrilinosWrappers::SparseMatrix    laplace_matrix, mass_matrix;
    TrilinosWrappers::PreconditionAMG multigrid;
    // The integral of each shape function.
    Cochain integrals;
    // The latest stream functions, by time.
    std::map<double, Cochain> guesses;
  };

  void
  VelocityOfVorticity::declare_parameters(ParameterHandler &prm)
  {
    prm.declare_entry("Tolerance",
                      "1e-14",
                      Patterns::Double(1e-16, 0.1),
                      "The relative residual of the stream function. Keep it "
                      "below Solver/Tolerance.");
  }

  void
  VelocityOfVorticity::parse_parameters(ParameterHandler &prm)
  {
    tolerance = prm.get_double("Tolerance");
  }

  // ### The matrices
  //
  // A plugin says what it cannot do by throwing an `InputError`. The program
  // adds the plugin's name, prints the message once, and ends all ranks.
  void
  VelocityOfVorticity::setup_system()
  {
    const auto &mesh = de_rham_complex<dim>();
    if (problem().form != Form::scalar || mesh.has_boundary)
      throw Mimetic::InputError(
        "It needs \"Form = scalar\" and \"Periodic directions = x, y\".");

    const auto                       &dofs = mesh.dof_handler(Form::scalar);
    TrilinosWrappers::SparsityPattern pattern(dofs.locally_owned_dofs(),
                                              mesh.communicator);
    DoFTools::make_sparsity_pattern(dofs,
                                    pattern,
                                    mesh.constraints(Form::scalar),
                                    false);
    pattern.compress();
    multigrid.clear();
    laplace_matrix.reinit(pattern);
    assemble_system();
    fix_constant();

    TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.higher_order_elements = true;
    settings.aggregation_threshold = 0.02;
    multigrid.initialize(laplace_matrix, settings);

    Mimetic::make_mass_matrix(mesh, 0, mass_matrix);
    const Cochain one = Mimetic::reduce(mesh,
                                        Form::scalar,
                                        Mimetic::field_from_point_function<dim>(
                                          [](const auto &) { return 1.; }));
    integrals.reinit(one);
    mass_matrix.vmult(integrals, one);
    guesses.clear();
  }

  // The element of a scalar is a continuous Lagrange element of degree p+1, so
  // this is the usual assembly.
  void
  VelocityOfVorticity::assemble_system()
  {
    const auto &mesh = de_rham_complex<dim>();
    const auto &dofs = mesh.dof_handler(Form::scalar);

    FEValues<dim> values(mesh.mapping,
                         dofs.get_fe(),
                         QGauss<dim>(mesh.degree + 3),
                         update_gradients | update_JxW_values);

    FullMatrix<double> cell_matrix(values.dofs_per_cell, values.dofs_per_cell);
    std::vector<types::global_dof_index> indices(values.dofs_per_cell);
    for (unsigned int c = 0; c < mesh.n_cells; ++c)
      {
        values.reinit(mesh.cell(c, dofs));
        cell_matrix = 0;
        for (const unsigned int q : values.quadrature_point_indices())
          for (const unsigned int i : values.dof_indices())
            for (const unsigned int j : values.dof_indices())
              cell_matrix(i, j) += values.shape_grad(i, q) *
                                   values.shape_grad(j, q) * values.JxW(q);

        mesh.cell(c, dofs)->get_dof_indices(indices);
        mesh.constraints(Form::scalar)
          .distribute_local_to_global(cell_matrix, indices, laplace_matrix);
      }
    laplace_matrix.compress(VectorOperation::add);
  }

  // On a periodic box, ψ is determined only up to a constant. Adding one to a
  // diagonal entry makes the matrix definite, and picks the ψ that is zero
  // there.
  void
  VelocityOfVorticity::fix_constant()
  {
    const auto     &mesh  = de_rham_complex<dim>();
    const IndexSet &owned = mesh.dof_handler(Form::scalar).locally_owned_dofs();
    const auto     &constraints = mesh.constraints(Form::scalar);

    types::global_dof_index first = numbers::invalid_dof_index;
    for (const auto i : owned)
      if (!constraints.is_constrained(i))
        first = std::min(first, i);
    first = Utilities::MPI::min(first, mesh.communicator);

    if (owned.is_element(first))
      laplace_matrix.add(first, first, 1.);
    laplace_matrix.compress(VectorOperation::add);
  }

  // ### The solve
  //
  // A Gauss step asks for the same few instants again and again, with
  // vorticities that differ less and less. Starting from the last answer for
  // that instant, the later solves take few iterations. The guesses change the
  // result only within the tolerance, so a checkpoint does not need them.
  Cochain &
  VelocityOfVorticity::guess_for(const double time)
  {
    if (guesses.count(time) == 0)
      {
        Cochain guess = guesses.empty() ? complex().space(0).make_cochain() :
                                          guesses.rbegin()->second;
        if (guesses.size() > 16)
          guesses.erase(guesses.begin());
        guesses.emplace(time, guess);
      }
    return guesses.at(time);
  }

  // A periodic flow has no mean vorticity, so that is taken out of the
  // right-hand side. The fluxes of the velocity are the differences of ψ along
  // the sub-edges: its exterior derivative, with no approximation.
  std::shared_ptr<const Mimetic::Velocity>
  VelocityOfVorticity::velocity(const Cochain &vorticity, const double time)
  {
    Cochain right_hand_side = complex().space(0).make_cochain();
    mass_matrix.vmult(right_hand_side, vorticity);
    right_hand_side.add(-right_hand_side.mean_value() / integrals.mean_value(),
                        integrals);

    Cochain      &psi = guess_for(time);
    SolverControl control(1000, tolerance * right_hand_side.l2_norm());
    SolverCG<Cochain>(control).solve(laplace_matrix,
                                     psi,
                                     right_hand_side,
                                     multigrid);

    return Mimetic::velocity_from_fluxes(
      complex(), Mimetic::exterior_derivative(complex(), 0, psi));
  }

  // ### The initial state
  //
  // Two shear layers of thickness d, with a wave that makes them roll up. A
  // formula in the parameter file could say the same; a plugin can also read a
  // file of its own, or solve an equation.
  class DoubleShearLayer : public Mimetic::InitialStatePlugin
  {
  public:
    static void
    declare_parameters(ParameterHandler &prm)
    {
      prm.declare_entry(
        "Thickness",
        "0.20943951023931953",
        Patterns::Double(1e-6),
        "The d in u = tanh((y - pi/2)/d). The default is pi/15.");
      prm.declare_entry("Perturbation",
                        "0.05",
                        Patterns::Double(),
                        "The amplitude of v, which is a multiple of sin(x).");
    }

    void
    parse_parameters(ParameterHandler &prm) override
    {
      thickness    = prm.get_double("Thickness");
      perturbation = prm.get_double("Perturbation");
    }

    Cochain
    initial_state() override
    {
      const auto vorticity = [this](const Point<dim> &x) {
        const double side   = x[1] <= numbers::PI ? -1 : 1;
        const double middle = numbers::PI * (1 + side / 2);
        const double c      = std::cosh((x[1] - middle) / thickness);
        return perturbation * std::cos(x[0]) + side / (thickness * c * c);
      };
      return Mimetic::reduce(complex(),
                             Form::scalar,
                             Mimetic::field_from_point_function<dim>(
                               vorticity));
    }

  private:
    double thickness = 0, perturbation = 0;
  };

  // ### The invariants
  //
  // `velocity_fluxes()` gives the velocity that the run uses, whichever plugin
  // or formula it comes from. With no exact solution, `error_norms()` is the
  // norm.
  class EulerInvariants : public Mimetic::DiagnosticPlugin
  {
  public:
    std::vector<std::string>
    columns() const override
    {
      return {"circulation", "energy", "enstrophy"};
    }

    std::vector<double>
    values(const Cochain &vorticity, const double time) override
    {
      const auto half_square = [this](const Form form, const Cochain &field) {
        return std::pow(Mimetic::error_norms(complex(), form, field).l2, 2) / 2;
      };
      return {Mimetic::mass(complex(), Form::scalar, vorticity),
              half_square(Form::flux, velocity_fluxes(vorticity, time)),
              half_square(Form::scalar, vorticity)};
    }
  };

  // ### The names
  MIMETIC_REGISTER_PLUGIN(
    VelocityOfVorticity,
    "euler",
    "The flow whose vorticity is the transported scalar.");
  MIMETIC_REGISTER_PLUGIN(DoubleShearLayer,
                          "double shear layer",
                          "The vorticity of a jet on the box [0, 2 pi]^2.");
  MIMETIC_REGISTER_PLUGIN(
    EulerInvariants,
    "euler invariants",
    "The circulation, energy and enstrophy of a 2D flow.");
} // namespace Step3
