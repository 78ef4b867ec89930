#include "mesh_parameters.h"

#include <algorithm>

#include "base/text.h"
#include "model_parameters.h"

namespace Mimetic
{
  namespace
  {
    /// One number for each direction, or one for all.
    std::vector<double>
    for_each_direction(const Value &value, const unsigned int dim)
    {
      const std::vector<double> numbers = value.numbers();
      if (numbers.size() == 3 && dim == 2 &&
          value.text.find(", ") != std::string::npos)
        value.reject(
          "Wrong number of components in " + in_quotes(value.text) +
          ": 3 instead of 2. For a mesh in 3D, set Mesh/Dimension = 3.");
      return numbers.size() == 1 ? std::vector<double>(dim, numbers[0]) :
                                   value.numbers(dim);
    }

    void
    read_box(const Parameters &parameters, MeshDescription &description)
    {
      const unsigned int dim = description.dim;
      const auto         lower =
        for_each_direction(parameters["Mesh/Lower corner"], dim);
      const auto upper =
        for_each_direction(parameters["Mesh/Upper corner"], dim);
      const auto cells = for_each_direction(parameters["Mesh/Cells"], dim);
      for (unsigned int d = 0; d < dim; ++d)
        {
          if (upper[d] <= lower[d])
            parameters["Mesh/Upper corner"].reject(
              "Each coordinate has to be larger than that of " +
              parameters["Mesh/Lower corner"].mention() + "." +
              (description.type != MeshType::region ? "" :
               d == 0 ? " Across the date line, write 170 to 190." :
               d == 2 ? " Heights are negative under water." :
                        ""));
          description.lower_corner[d] = lower[d];
          description.upper_corner[d] = upper[d];
          description.cells[d]        = static_cast<unsigned int>(cells[d]);
        }
    }

    void
    read_sphere(const Parameters &parameters, MeshDescription &description)
    {
      if (description.dim != 2)
        parameters["Mesh/Dimension"].reject(
          "A sphere is a surface, of dimension 2. A global layer is a region "
          "from -180, -90 to 180, 90.");
      const std::vector<int> cells = parameters["Mesh/Cells"].integers();
      if (cells.size() != 1)
        parameters["Mesh/Cells"].reject(
          "A sphere takes one number, the cells along a panel's edge.");
      description.cells[0] = cells[0];
    }

    std::array<bool, 3>
    read_periodic_directions(const Value &value, const MeshDescription &mesh)
    {
      std::array<bool, 3> periodic{};
      if (value.is("none"))
        return periodic;
      // A file may hold a surface, which has a direction more.
      const std::string axes =
        std::string("xyz").substr(0, mesh.type == MeshType::box ? mesh.dim : 3);
      for (const std::string &name : value.names())
        {
          const std::size_t axis = axes.find(lower_case(name));
          if (mesh.type == MeshType::sphere)
            value.reject("A sphere has no ends to join. Leave this empty.");
          if (mesh.type == MeshType::region)
            value.reject("A region of 360 degrees is joined without this. "
                         "Leave it empty.");
          if (name.size() != 1 || axis == std::string::npos)
            value.reject(in_quotes(name) +
                         " is no direction of this mesh. Choose from " +
                         std::array{"x", "x, y", "x, y, z"}[axes.size() - 1] +
                         ", with commas between them.");
          periodic[axis] = true;
        }
      return periodic;
    }

    /// The value of a key that one type of mesh needs and no other may have.
    Value
    value_for_type(const Parameters  &parameters,
                   const std::string &key,
                   const std::string &type)
    {
      const Value chosen = parameters["Mesh/Type"];
      Value       value  = parameters[key];
      if (chosen.is(type) && value.empty())
        chosen.reject("This type needs " + in_quotes(key) + ".");
      if (!chosen.is(type) && !value.empty())
        value.reject("It would have no effect, since " + chosen.mention() +
                     " is not " + in_quotes(type) + ".");
      return value;
    }
  } // namespace

  void
  MeshInput::declare_parameters(dealii::ParameterHandler &prm)
  {
    prm.enter_subsection("Mesh");
    prm.declare_entry(
      "Dimension",
      "auto",
      ValueType::integer(1, 3).or_word("auto"),
      "The dimension of the cells; 2 for a sphere or another surface. `auto` "
      "is 3 for the type `data` if the velocity has levels and no `Level` "
      "picks one, and else 2.");
    prm.declare_entry(
      "Type",
      "auto",
      ValueType::choice(
        {"box", "file", "sphere", "generator", "region", "data", "auto"}),
      "A box of equal cells, a mesh file, the equiangular cubed sphere, one of "
      "deal.II's generators, a region of the sphere between two longitudes "
      "and two latitudes, or the `data`: the cells, levels and coast of "
      "`Velocity file`. `auto` is `data` if there is such a file and no key "
      "here describes another mesh, and else `box`.");
    prm.declare_entry(
      "Lower corner",
      "-1",
      ValueType::number().list(),
      "The box's smallest coordinates. One number serves for all directions. "
      "For a region, degrees east and north, and in 3D the height in metres. "
      "With the type `data`, two numbers in each corner crop the grid.");
    prm.declare_entry("Upper corner",
                      "1",
                      ValueType::number().list(),
                      "The box's or the region's largest coordinates.");
    prm.declare_entry("Cells",
                      "4",
                      ValueType::integer(1).list(),
                      "The box's or the region's cells in each direction, or "
                      "one number for all. For a sphere, one number: the cells "
                      "along a panel's edge.");
    prm.declare_entry("Periodic directions",
                      "",
                      ValueType::names(),
                      "Any of `x, y, z`: the axes along which the two ends of "
                      "the mesh are joined. The ends of a file's or a "
                      "generator's mesh have to be flat and meshed alike.");
    prm.declare_entry("Deformation",
                      "",
                      ValueType::expression(),
                      "The new coordinates of the point x, y, z, with `;` "
                      "between them. The cells get shapes of degree p+1.");
    prm.declare_entry(
      "File name",
      "",
      ValueType::input_path(),
      "A Gmsh, UCD, Abaqus or legacy VTK file, relative to the parameter file. "
      "Triangles, tetrahedra and wedges are split.");
    prm.declare_entry(
      "Use file periodicity",
      "true",
      ValueType::boolean(),
      "Whether the faces that a Gmsh file lists under `$Periodic` are joined. "
      "`false` ignores those links, and an Abaqus file's constraints.");
    prm.declare_entry(
      "Allow slits",
      "false",
      ValueType::boolean(),
      "Whether a file's cells may touch without sharing a face, as along a "
      "thin plate. A boundary then runs between them.");
    prm.declare_entry("Radius",
                      "auto",
                      ValueType::positive().or_word("auto"),
                      "`auto` is 1 for a sphere, and the Earth's 6.371e6 for a "
                      "region or for `data`.");
    prm.declare_entry("Generator",
                      "",
                      ValueType::text(),
                      "The name of a function of deal.II's `GridGenerator`, "
                      "such as `hyper_shell`.");
    prm.declare_entry("Generator arguments",
                      "",
                      ValueType::text(),
                      "Its arguments with `:` between them, such as `0, 0 : "
                      "0.5 : 1 : 8`. Those left out have defaults.");
    prm.declare_entry("Global refinements",
                      "0",
                      ValueType::integer(0, 29),
                      "How often every cell is halved in each direction.");
    prm.leave_subsection();
  }

  MeshInput
  read_mesh(const Parameters &parameters)
  {
    MeshDescription description;
    description.dim = static_cast<unsigned int>(
      parameters["Mesh/Dimension"].optional_number().value_or(2));
    const Value type = parameters["Mesh/Type"];
    if (uses_model_grid(parameters))
      type.reject("A model's own grid is no triangulation, so it needs a "
                  "Simulation. Set this to region or box.");
    description.type =
      type.is("auto") ? MeshType::box : type.choice<MeshType>();
    const bool is_region = description.type == MeshType::region;
    description.radius   = parameters["Mesh/Radius"].optional_number().value_or(
      is_region ? earth_radius : 1);
    if (description.type == MeshType::box || is_region)
      read_box(parameters, description);
    if (description.type == MeshType::sphere)
      read_sphere(parameters, description);
    description.periodic =
      read_periodic_directions(parameters["Mesh/Periodic directions"],
                               description);
    description.file_name =
      value_for_type(parameters, "Mesh/File name", "file").path().string();
    description.use_file_periodicity =
      parameters["Mesh/Use file periodicity"].boolean();
    description.allow_slits = parameters["Mesh/Allow slits"].boolean();
    description.generator_name =
      value_for_type(parameters, "Mesh/Generator", "generator").text;
    description.generator_arguments =
      parameters["Mesh/Generator arguments"].text;
    description.global_refinements =
      parameters["Mesh/Global refinements"].integer();

    const MeshSurvey survey = survey_mesh(description);
    Globe            globe{is_region || survey.dim < survey.spacedim,
                is_region && survey.dim == 3};
    if (is_region || description.type == MeshType::sphere)
      globe.radius = description.radius;
    if (is_region)
      globe.middle_longitude =
        (description.lower_corner[0] + description.upper_corner[0]) / 2;

    const Value deformation = parameters["Mesh/Deformation"];
    if (globe.on_sphere && !deformation.empty() &&
        std::count(deformation.text.begin(), deformation.text.end(), ';') < 2)
      deformation.reject("On a surface it has to give x; y; z.");
    Setting setting{globe.radius > 0 ? globe : Globe()};
    setting.has_local_vectors = false;
    description.deformation   = deformation.field(survey.spacedim, setting);
    if (description.deformation && description.deformation.depends_on_time)
      deformation.reject("It depends on t, but the mesh does not move.");
    return {description, survey, globe};
  }
} // namespace Mimetic
