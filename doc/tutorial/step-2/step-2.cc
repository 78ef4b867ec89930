// A plugin with a velocity and a diagnostic. The page step-2.md explains it.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

#include <mimetic/base/function_field.h>
#include <mimetic/forms/norms.h>
#include <mimetic/plugins/registration.h>

namespace Step2
{
  using namespace dealii;
  using Mimetic::Cochain;
  using Mimetic::Form;

  // ### The velocity
  //
  // It declares and reads its key as any deal.II class does. Since it is made
  // from a stream function, it has no divergence on any mesh.
  class EllipticalEddy : public Mimetic::VelocityPlugin
  {
  public:
    static void
    declare_parameters(ParameterHandler &prm)
    {
      prm.declare_entry("Aspect ratio",
                        "1",
                        Patterns::Double(0.01, 100),
                        "The width of the streamlines over their height.");
    }

    void
    parse_parameters(ParameterHandler &prm) override
    {
      aspect_ratio = prm.get_double("Aspect ratio");
    }

    std::shared_ptr<const Mimetic::Velocity>
    velocity() override
    {
      const auto psi = [a = aspect_ratio](const Point<2> &x) {
        return -(x[0] * x[0] / a + x[1] * x[1] * a) / 2;
      };
      return Mimetic::velocity_from_stream_function(
        Mimetic::field_from_point_function<2>(psi));
    }

  private:
    double aspect_ratio = 1;
  };

  // ### The diagnostic
  //
  // The state is a vector of a DoFHandler, so `FEValues` can integrate it.
  class Centroid : public Mimetic::DiagnosticPlugin
  {
  public:
    std::vector<std::string>
    columns() const override
    {
      return {"centroid_x", "centroid_y"};
    }

    std::vector<double>
    values(const Cochain &state, double /*time*/) override
    {
      const auto &mesh   = de_rham_complex<2>();
      const auto &dofs   = mesh.dof_handler(Form::density);
      const auto  vector = mesh.to_finite_element_vector(Form::density, state);
      const UpdateFlags flags =
        update_values | update_quadrature_points | update_JxW_values;
      FEValues<2> cell(mesh.mapping,
                       dofs.get_fe(),
                       QGauss<2>(mesh.degree + 2),
                       flags);

      std::vector<double> density(cell.n_quadrature_points);
      Tensor<1, 2>        moment;
      for (unsigned int c = 0; c < mesh.n_cells; ++c)
        {
          cell.reinit(mesh.cell(c, dofs));
          cell.get_function_values(vector, density);
          for (const unsigned int q : cell.quadrature_point_indices())
            moment += density[q] * cell.quadrature_point(q) * cell.JxW(q);
        }
      moment = Utilities::MPI::sum(moment, mesh.communicator) /
               Mimetic::mass(mesh, Form::density, state);
      return {moment[0], moment[1]};
    }
  };

  // ### The names
  //
  // Loading the library runs these lines.
  MIMETIC_REGISTER_PLUGIN(EllipticalEddy, "elliptical eddy", "A steady eddy.");
  MIMETIC_REGISTER_PLUGIN(Centroid,
                          "centroid",
                          "The density's centre of mass.");
} // namespace Step2
