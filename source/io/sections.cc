#include <mimetic/io/sections.h>

#include <algorithm>

#include "added_parameters.h"
#include "base/collective.h"
#include "base/text.h"
#include "data_parameters.h"
#include "mesh_parameters.h"
#include "plugin_parameters.h"
#include "release_parameters.h"
#include "scheme_parameters.h"
#include "solve_parameters.h"
#include "tracer_parameters.h"

namespace Mimetic
{
  namespace
  {
    void
    declare_sections(dealii::ParameterHandler       &prm,
                     const std::vector<std::string> &boundaries,
                     const std::vector<std::string> &tracers)
    {
      MeshInput::declare_parameters(prm);
      Discretization::declare_parameters(prm);
      ProblemParameters::declare_parameters(prm, boundaries);
      DataParameters::declare_parameters(prm);
      TracerParameters::declare_parameters(prm, tracers, boundaries);
      ReleaseParameters::declare_table(prm);
      SchemeParameters::declare_parameters(prm);
      TimeParameters::declare_parameters(prm);
    }

    /// The values of our keys in the subsection that a user's @p prm is in.
    Parameters
    parameters_in(const dealii::ParameterHandler &prm,
                  const std::vector<std::string> &boundaries,
                  const std::vector<std::string> &tracers,
                  const std::filesystem::path    &file)
    {
      Parameters parameters;
      parameters.declare_with([](dealii::ParameterHandler &ours) {
        declare_sections(ours, {any_name}, {any_name});
        declare_added_velocities(ours);
        ReleaseParameters::declare_parameters(ours);
        TimeParameters::declare_wall_time_limit(ours);
        SolveParameters::declare_parameters(ours);
      });

      dealii::ParameterHandler declared;
      declare_sections(declared, boundaries, tracers);
      for (const KeyEntry &entry : entries_of(declared))
        {
          if (!prm.subsection_path_exists(entry.sections))
            throw InputError(
              "The ParameterHandler has no subsection " +
              in_quotes(join(entry.sections, "/")) +
              " here. Call Sections::declare_parameters() first, and "
              "parse_parameters() in the same subsection.");
          const std::string text = prm.get(entry.sections, entry.name);
          if (text != entry.value.text || entry.value.key == "Tracers/Names")
            parameters.set({entry.value.key,
                            {text},
                            file.empty() ? "ParameterHandler" : file.string(),
                            false,
                            file});
        }
      parameters.check();
      if (!built_in_product(parameters))
        parameters["Discretization/Interior product"].reject(
          "A plugin needs a Simulation. Choose a built-in product, or set "
          "Scheme::own_product.");
      return parameters;
    }
  } // namespace

  struct Sections::Content
  {
    Parameters            parameters;
    std::unique_ptr<Mesh> mesh;
    ProblemParameters     data;
    Scheme                scheme;
    TimeParameters        span;
    /// The velocity may add to them for as long as it lives.
    std::shared_ptr<std::vector<std::string>> warnings =
      std::make_shared<std::vector<std::string>>();
  };

  Sections::Sections(std::vector<std::string> boundaries,
                     std::vector<std::string> tracers)
    : boundaries(std::move(boundaries))
    , tracers(std::move(tracers))
  {}

  Sections::~Sections() = default;

  void
  Sections::declare_parameters(dealii::ParameterHandler &prm) const
  {
    declare_sections(prm, boundaries, tracers);
  }

  void
  Sections::parse_parameters(const dealii::ParameterHandler &prm,
                             MPI_Comm                        communicator,
                             const std::filesystem::path    &file)
  {
    auto         next = std::make_unique<Content>();
    MeshInput    input;
    unsigned int degree = 0;
    collectively(communicator, [&] {
      next->parameters = parameters_in(prm, boundaries, tracers, file);
      next->scheme     = read_scheme(next->parameters);
      next->span       = read_time(next->parameters);
      if (next->span.is_adjoint)
        next->parameters["Time/Direction"].reject(
          "Only a whole run, as that of a Simulation, can be an adjoint.");
      degree = read_discretization(next->parameters).degree;
      input  = read_mesh(next->parameters);
    });

    next->mesh = make_mesh(without_land(next->parameters, input, communicator),
                           degree,
                           communicator);
    Voice voice;
    voice.warn = [warnings = next->warnings](const std::string &warning) {
      if (std::count(warnings->begin(), warnings->end(), warning) == 0)
        warnings->push_back(warning);
    };
    next->data =
      read_problem_and_data(next->parameters, input, *next->mesh, voice);
    const CellComplex &forms = next->mesh->complex();
    collectively(communicator, [&] {
      read_releases(next->parameters,
                    {forms.dim, forms.spacedim, {}, input.globe},
                    next->data);
    });
    content = std::move(next);
  }

  const Sections::Content &
  Sections::parsed() const
  {
    if (!content)
      throw InputError("Call Sections::parse_parameters() first.");
    return *content;
  }

  void
  Sections::check_dimensions(const unsigned int dim,
                             const unsigned int spacedim) const
  {
    const auto words = [](const unsigned int cells, const unsigned int space) {
      return cells < space ? std::string("a surface in 3D") :
                             "a mesh of dimension " + std::to_string(cells);
    };
    const CellComplex &forms = cell_complex();
    if (forms.dim != dim || forms.spacedim != spacedim)
      throw everywhere(InputError(
        parsed()
          .parameters[forms.dim != dim ? "Mesh/Dimension" : "Mesh/Type"]
          .origin() +
        ": This program needs " + words(dim, spacedim) + ", and not " +
        words(forms.dim, forms.spacedim) + "."));
  }

  const CellComplex &
  Sections::cell_complex() const
  {
    return parsed().mesh->complex();
  }

  const Problem &
  Sections::problem() const
  {
    return parsed().data.problem;
  }

  const Scheme &
  Sections::scheme() const
  {
    return parsed().scheme;
  }

  Cochain
  Sections::initial_state() const
  {
    return parsed().data.initial_state(cell_complex());
  }

  std::vector<Cochain>
  Sections::initial_tracers(const Cochain &state) const
  {
    return parsed().data.initial_tracer_states(cell_complex(), state);
  }

  const Field &
  Sections::exact_solution() const
  {
    return parsed().data.exact_solution;
  }

  std::optional<double>
  Sections::step_size() const
  {
    return parsed().span.step_size;
  }

  double
  Sections::end_time() const
  {
    return parsed().span.end_time;
  }

  const std::vector<std::string> &
  Sections::warnings() const
  {
    return *parsed().warnings;
  }
} // namespace Mimetic
