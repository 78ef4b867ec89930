#include "mesh_parameters.h"

#include <algorithm>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    /// One number for each direction, or one for all.
    std::vector<double>
    for_each_direction(const Value &value, const unsigned int dim)
    {
      const std::vector<double> numbers = value.numbers();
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
              parameters["Mesh/Lower corner"].mention() + ".");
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
          "A sphere is a surface, of dimension 2.");
      const std::vector<int> cells = parameters["Mesh/Cells"].integers();
      if (cells.size() != 1)
        parameters["Mesh/Cells"].reject(
          "A sphere takes one number, the cells along a panel's edge.");
      description.cells[0] = cells[0];
      description.radius   = parameters["Mesh/Radius"].number();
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
          if (name.size() != 1 || axis == std::string::npos)
            value.reject(in_quotes(name) +
                         " is no direction of this mesh. "
                         "Choose from " +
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
      "2",
      ValueType::integer(1, 3),
      "The dimension of the cells; 2 for a sphere or another surface.");
    prm.declare_entry("Type",
                      "box",
                      ValueType::choice({"box", "file", "sphere", "generator"}),
                      "A box of equal cells, a mesh file, the equiangular "
                      "cubed sphere, or one of deal.II's generators.");
    prm.declare_entry(
      "Lower corner",
      "-1",
      ValueType::number().list(),
      "The box's smallest coordinates. One number serves for all directions.");
    prm.declare_entry(
      "Upper corner",
      "1",
      ValueType::number().list(),
      "The box's largest coordinates. One number serves for all directions.");
    prm.declare_entry(
      "Cells",
      "4",
      ValueType::integer(1).list(),
      "The box's cells in each direction, or one number for all. For a sphere, "
      "one number: the cells along a panel's edge.");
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
      "A Gmsh, UCD, Abaqus or legacy VTK file with lines, quadrilaterals or "
      "hexahedra, relative to the parameter file.");
    prm.declare_entry(
      "Use file periodicity",
      "true",
      ValueType::boolean(),
      "Whether the faces that a Gmsh file lists under `$Periodic` are joined.");
    prm.declare_entry("Radius",
                      "1",
                      ValueType::positive(),
                      "The sphere's radius.");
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
    description.dim  = parameters["Mesh/Dimension"].integer();
    description.type = parameters["Mesh/Type"].choice<MeshType>();
    if (description.type == MeshType::box)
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
    description.generator_name =
      value_for_type(parameters, "Mesh/Generator", "generator").text;
    description.generator_arguments =
      parameters["Mesh/Generator arguments"].text;
    description.global_refinements =
      parameters["Mesh/Global refinements"].integer();

    const MeshSurvey survey      = survey_mesh(description);
    const Value      deformation = parameters["Mesh/Deformation"];
    if (survey.dim < survey.spacedim && !deformation.empty() &&
        std::count(deformation.text.begin(), deformation.text.end(), ';') < 2)
      deformation.reject("On a surface it has to give x; y; z.");
    description.deformation =
      deformation.field(survey.spacedim, description.type == MeshType::sphere);
    if (description.deformation && description.deformation.depends_on_time)
      deformation.reject("It depends on t, but the mesh does not move.");
    return {description, survey};
  }
} // namespace Mimetic
