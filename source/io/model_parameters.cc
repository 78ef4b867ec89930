#include "model_parameters.h"

#include <algorithm>

#include "advection/columns/sub_cell_basis.h"
#include "base/collective.h"
#include "io/models/model_files.h"
#include "mesh/column_mesh.h"
#include "plugin_parameters.h"
#include "scheme_parameters.h"

namespace Mimetic
{
  namespace
  {
    /// The keys of Mesh that describe another mesh.
    constexpr std::array other_mesh_keys{"Mesh/Cells",
                                         "Mesh/Periodic directions",
                                         "Mesh/Deformation",
                                         "Mesh/File name",
                                         "Mesh/Generator",
                                         "Mesh/Generator arguments",
                                         "Mesh/Global refinements"};

    void
    check_model_keys(const Parameters &parameters)
    {
      const Value       type = parameters["Mesh/Type"];
      const std::string other =
        " on the model's own grid" +
        std::string(type.is("auto") ?
                      ", which a velocity file and no mesh stand for" :
                      "") +
        ". Remove it, or set Mesh/Type to region or box.";
      if (parameters["Problem/Velocity file"].empty())
        type.reject("This type needs \"Problem/Velocity file\".");
      std::vector<std::string> unused(other_mesh_keys.begin(),
                                      other_mesh_keys.end());
      unused.insert(unused.end(),
                    {"Mesh/Adaptive refinements",
                     "Discretization/Form",
                     "Discretization/Interior product",
                     "Problem/Velocity model",
                     "Problem/Initial potential",
                     "Problem/Fixed boundaries",
                     "Time/Stages",
                     "Time/Order",
                     "Output/Grid size",
                     "Output/Field degree"});
      if (!parameters["Time/Solve for"].is("steady state"))
        unused.emplace_back("Solver/Type");
      for (const std::string &key : unused)
        if (!parameters.is_default(key))
          parameters[key].reject("It has no meaning" + other);
      if (const Value integrator = parameters["Time/Integrator"];
          integrator.is("gauss") || integrator.is("explicit"))
        integrator.reject(
          "Cells that move and fall dry need the remap, so it has no use" +
          other);
      if (const Value values = parameters["Output/Field values"];
          values.is("polynomial"))
        values.reject("The polynomials count a model's volumes and not its "
                      "shapes, so files cannot show them" +
                      other);
      if (read_discretization(parameters).degree >= SubCellBasis::most)
        parameters["Discretization/Polynomial degree"].reject(
          "A model's own grid takes at most " +
          std::to_string(SubCellBasis::most - 1) +
          ", since its flow is of second order.");
      if (const Value dim = parameters["Mesh/Dimension"];
          dim.optional_number() == 1)
        dim.reject(
          "A model's own grid has 2 or 3. For a line, set Mesh/Type = box.");
    }

    /// Continuity gives the vertical flow only if it can start at one end.
    void
    check_ends(const Parameters             &parameters,
               const ModelFiles             &model,
               const std::set<unsigned int> &walls)
    {
      const auto is_open = [&](const unsigned int id) {
        return walls.count(id) == 0 && goes_on_at(model.grid, id);
      };
      const Value file = parameters["Problem/Velocity file"];
      if (is_open(bottom_id) && is_open(top_id))
        file.reject(
          "Its levels reach neither the top nor the bottom of the model, so "
          "the vertical flow cannot be told from them. List files with all "
          "levels from one of the two on, or choose one \"Velocity "
          "data/Level\". If nothing passes one end, name it in "
          "\"Problem/Walls\": top or bottom.");
      if (is_open(bottom_id) && model.has_doubtful_floor)
        file.reject(
          "The flow into its columns does not balance, and the files do not "
          "say whether the water goes on below their last level. If it does, "
          "add the depth of the sea floor as \"deptho\". If not, add the "
          "height of the surface as \"zos\", or set \"Problem/Walls = "
          "bottom\" to have the flow changed until it balances.");
    }

    decltype(ModelRequest::crop)
    read_crop(const Parameters &parameters)
    {
      if (parameters.is_default("Mesh/Lower corner") &&
          parameters.is_default("Mesh/Upper corner"))
        return {};
      std::array<std::array<double, 2>, 2> corners{};
      for (unsigned int side = 0; side < 2; ++side)
        {
          const Value value =
            parameters[side == 0 ? "Mesh/Lower corner" : "Mesh/Upper corner"];
          const std::vector<double> numbers = value.numbers();
          if (numbers.size() != 2)
            value.reject("To crop a model's grid, give each corner two "
                         "numbers: degrees east "
                         "and north, or x and y. All levels stay.");
          corners[side] = {numbers[0], numbers[1]};
        }
      if (!(corners[0][0] < corners[1][0] && corners[0][1] < corners[1][1]))
        parameters["Mesh/Upper corner"].reject(
          "Each coordinate has to be larger than that of " +
          parameters["Mesh/Lower corner"].mention() +
          ". Across the date line, write 170 to 190.");
      return corners;
    }
  } // namespace

  bool
  uses_model_grid(const Parameters &parameters)
  {
    const Value type = parameters["Mesh/Type"];
    if (!type.is("auto") || parameters["Problem/Velocity file"].empty())
      return type.is("data");
    const auto is_default = [&](const char *key) {
      return parameters.is_default(key);
    };
    return std::all_of(other_mesh_keys.begin(),
                       other_mesh_keys.end(),
                       is_default) &&
           is_default("Mesh/Lower corner") && is_default("Mesh/Upper corner");
  }

  MeshInput
  read_model_grid(const Parameters                 &parameters,
                  MPI_Comm                          communicator,
                  const Voice                      &voice,
                  const std::optional<ResumedData> &resumed)
  {
    ModelRequest request;
    collectively(communicator, [&] {
      check_model_keys(parameters);
      request.crop = read_crop(parameters);
      request.radius =
        parameters["Mesh/Radius"].optional_number().value_or(earth_radius);
      request.end_time = read_time(parameters).end_time;
      if (const auto dim = parameters["Mesh/Dimension"].optional_number())
        request.dim = static_cast<unsigned int>(*dim);
    });
    request.communicator = communicator;

    // All of its variables are horizontal.
    MeshInput input;
    input.survey.dim = 2;
    request.velocity =
      *data_source(parameters, "Velocity", input, communicator, voice);
    request.diffusivity =
      data_source(parameters, "Diffusivity", input, communicator, voice);
    resume_source(request.velocity, 0, resumed);
    if (request.diffusivity && resumed)
      request.diffusivity->resumed_at = resumed->time;
    const auto times              = std::make_shared<std::vector<double>>();
    request.velocity.report_times = [times](const DataTimes &kept,
                                            const std::optional<Date> &) {
      keep_times(kept, 0, *times);
    };

    input.model = open_model(request);
    input.model->is_projected =
      parameters["Problem/Solenoidal projection"].boolean();
    input.model_times     = *times;
    const ModelGrid &grid = input.model->grid;
    input.globe           = grid.globe;
    input.survey.dim = input.description.dim = grid.dim;
    input.survey.spacedim  = grid.globe.on_sphere ? 3 : grid.dim;
    input.survey.n_cells   = double(count_cells(grid));
    input.description.type = MeshType::file;
    return input;
  }

  std::unique_ptr<Mesh>
  make_model_mesh(const Parameters &parameters,
                  const MeshInput  &input,
                  MPI_Comm          communicator,
                  std::vector<int>  ranks)
  {
    std::set<unsigned int> walls;
    collectively(communicator, [&] {
      Domain domain;
      domain.boundary_ids = [&](const std::string &name) {
        return model_boundary_ids(input.model->grid, name);
      };
      const Value names = parameters["Problem/Walls"];
      for (const std::string &name : names.names())
        walls.merge(boundary_ids_of(name, names, domain));
      check_ends(parameters, *input.model, walls);
    });
    return make_column_mesh(input.model,
                            walls,
                            read_discretization(parameters).degree,
                            communicator,
                            std::move(ranks));
  }
} // namespace Mimetic
