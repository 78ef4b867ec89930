// One plugin of each kind, and some that fail on request. plugins.py runs them.
#include <mimetic/advection/operators.h>
#include <mimetic/base/function_field.h>
#include <mimetic/forms/norms.h>
#include <mimetic/forms/reduction.h>
#include <mimetic/plugins/registration.h>

namespace
{
  using namespace dealii;
  using namespace Mimetic;

  /// Fails on the last rank, at the place that its key names.
  template <typename Kind>
  class Fallible : public Kind
  {
  public:
    static void
    declare_parameters(ParameterHandler &prm)
    {
      prm.declare_entry("Fail in",
                        "nothing",
                        Patterns::Selection(
                          "nothing|parsing|set-up|use|points|size"),
                        "Where the last rank throws.");
    }

    void
    parse_parameters(ParameterHandler &prm) override
    {
      place = prm.get("Fail in");
      pass("parsing");
    }

    void
    setup_system() override
    {
      pass("set-up");
    }

  protected:
    void
    pass(const std::string &here) const
    {
      AssertThrow(here != place ||
                    Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) + 1 <
                      Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD),
                  ExcMessage("Asked to fail in " + here + '.'));
    }

    std::string place;
  };

  /// v = (1, 0.5), as fluxes on the present mesh.
  struct Drift : Fallible<VelocityPlugin>
  {
    std::shared_ptr<const Velocity>
    velocity() override
    {
      pass("use");
      const Field psi = field_from_point_function<2>([this](const Point<2> &x) {
        pass("points");
        return x[1] - x[0] / 2;
      });
      if (place == "points")
        return velocity_from_stream_function(psi);
      const auto v =
        std::make_shared<Functions::ConstantFunction<2>>(std::vector{1., 0.5});
      const CellComplex &plane = de_rham_complex<2>();
      return velocity_from_fluxes(
        plane, reduce(plane, Form::flux, field_from_function<2>(v)));
    }
  };

  /// v = (the mass over 8, 0).
  struct DriftByMass : Fallible<CoupledVelocityPlugin>
  {
    std::shared_ptr<const Velocity>
    velocity(const Cochain &state, const double time) override
    {
      if (time > 0.05)
        pass("use");
      const double speed = mass(complex(), Form::density, state) / 8;
      return velocity_from_field(
        field_from_function<2>(std::make_shared<Functions::ConstantFunction<2>>(
                                 std::vector{speed, 0.}),
                               false));
    }
  };

  struct Wave : Fallible<InitialStatePlugin>
  {
    Cochain
    initial_state() override
    {
      pass("use");
      if (place == "size")
        return {};
      return reduce(complex(),
                    problem().form,
                    field_from_point_function<2>([](const Point<2> &x) {
                      return 2 + std::sin(numbers::PI * x[0]) *
                                   std::cos(numbers::PI * x[1]);
                    }));
    }
  };

  struct Decay : Fallible<TermPlugin>
  {
    static void
    declare_parameters(ParameterHandler &prm)
    {
      Fallible::declare_parameters(prm);
      prm.declare_entry("Rate",
                        "1",
                        Patterns::Double(0),
                        "One over the lifetime.");
    }

    void
    parse_parameters(ParameterHandler &prm) override
    {
      Fallible::parse_parameters(prm);
      factor = -prm.get_double("Rate");
    }

    Cochain
    rate(const Cochain &state, const double time) override
    {
      if (time > 0.05)
        pass("use");
      Cochain result = place == "size" ? Cochain() : state;
      result *= factor;
      return result;
    }

    double factor = 0;
  };

  /// The mean of the upwind and the central product of a density.
  struct Blend : Fallible<ProductPlugin>
  {
    static void
    declare_parameters(ParameterHandler &prm)
    {
      Fallible::declare_parameters(prm);
      prm.declare_entry("Upwind share",
                        "0.5",
                        Patterns::Double(0, 1),
                        "The rest is central.");
    }

    void
    parse_parameters(ParameterHandler &prm) override
    {
      Fallible::parse_parameters(prm);
      share = prm.get_double("Upwind share");
    }

    CochainMap
    interior_product(unsigned int /*k*/, const Cochain &fluxes) override
    {
      const auto make = [&](const Product product) {
        return std::make_shared<AdvectionOperators>(
          complex(),
          Form::density,
          velocity_from_fluxes(complex(), fluxes),
          product);
      };
      return [this,
              upwind  = make(Product::upwind),
              central = make(Product::central)](const Cochain &density) {
        pass("use");
        Cochain flux = upwind->interior_product(density);
        flux.sadd(share, 1 - share, central->interior_product(density));
        return flux;
      };
    }

    double share = 0;
  };

  struct Speed : Fallible<DiagnosticPlugin>
  {
    static void
    declare_parameters(ParameterHandler &prm)
    {
      Fallible::declare_parameters(prm);
      prm.declare_entry("Column", "speed", Patterns::Anything(), "Its name.");
    }

    void
    parse_parameters(ParameterHandler &prm) override
    {
      Fallible::parse_parameters(prm);
      column = prm.get("Column");
    }

    std::vector<std::string>
    columns() const override
    {
      return {column};
    }

    std::vector<double>
    values(const Cochain &state, const double time) override
    {
      if (time > 0.05)
        pass("use");
      // The box has an area of four.
      const double speed =
        error_norms(complex(), Form::flux, velocity_fluxes(state, time)).l2 / 2;
      return std::vector<double>(place == "size" ? 2 : 1, speed);
    }

    std::string column;
  };

  /// The tracer "parent" turns into "child" at the rate 3.
  class Conversion : public Fallible<ReactionPlugin>
  {
    std::vector<Reaction>
    reactions() override
    {
      const unsigned int parent = tracer_index("parent");
      return {{{parent, tracer_index("child")},
               {parent},
               [this](const ReactionSample &at) {
                 pass("points");
                 for (std::size_t q = 0; q < at.n; ++q)
                   {
                     at.rates[q]        = -3 * at.values[q];
                     at.rates[at.n + q] = 3 * at.values[q];
                   }
               }}};
    }
  };

  class Family : public DiagnosticPlugin
  {
    std::vector<std::string>
    columns() const override
    {
      return {"family"};
    }

    std::vector<double>
    values(const Cochain &, double) override
    {
      double sum = 0;
      for (const Cochain &tracer : tracers())
        sum += mass(complex(), Form::density, tracer);
      return {sum};
    }
  };

  MIMETIC_REGISTER_PLUGIN(Conversion, "conversion", "Parent into child.");
  MIMETIC_REGISTER_PLUGIN(Family, "family", "The mass of all tracers.");
  MIMETIC_REGISTER_PLUGIN(Drift, "drift", "A uniform flow.");
  MIMETIC_REGISTER_PLUGIN(DriftByMass,
                          "drift by mass",
                          "It slows as mass is lost.");
  MIMETIC_REGISTER_PLUGIN(Wave, "wave", "A wave about the value two.");
  MIMETIC_REGISTER_PLUGIN(Decay, "decay", "Exponential decay.");
  MIMETIC_REGISTER_PLUGIN(Blend, "blend", "Between upwind and central.");
  MIMETIC_REGISTER_PLUGIN(Speed,
                          "speed",
                          "The root mean square of the velocity.");
} // namespace
