#include "mesh.h"

#include <filesystem>

#include "base/collective.h"
#include "base/ranks.h"
#include "box_and_sphere.h"
#include "coast.h"
#include "generators.h"
#include "mesh_file.h"
#include "periodicity.h"
#include "positions.h"
#include "region.h"
#include "triangulated_mesh.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t most_mesh_file_bytes = std::size_t(1) << 30;
    /// deal.II numbers a rank's cells, faces and edges with 32 bits.
    constexpr double most_cells_on_a_rank = 2e8;

    void
    check_description(const MeshDescription &description)
    {
      const auto require = [](const bool holds, const std::string &message) {
        if (!holds)
          throw InputError(message);
      };
      const unsigned int dim = description.dim;
      require(dim >= 1 && dim <= 3, "Mesh/Dimension has to be 1, 2 or 3.");

      const bool is_region = description.type == MeshType::region;
      if (description.type == MeshType::sphere || is_region)
        {
          require(is_region || dim == 2,
                  "Mesh/Dimension has to be 2 for a sphere.");
          require(dim > 1, "Mesh/Dimension has to be 2 or 3 for a region.");
          require(description.cells[0] > 0, "Mesh/Cells has to be at least 1.");
          require(description.radius >= 1e-30 && description.radius <= 1e30,
                  "Mesh/Radius has to lie between 1e-30 and 1e30.");
          require(description.periodic == std::array<bool, 3>{},
                  "Mesh/Periodic directions has to be empty for a sphere or a "
                  "region.");
        }
      if (description.type == MeshType::box || is_region)
        for (unsigned int d = 0; d < dim; ++d)
          {
            const double lower = description.lower_corner[d];
            const double upper = description.upper_corner[d];
            const double size  = std::abs(lower) + std::abs(upper);
            require(description.cells[d] > 0,
                    "Mesh/Cells has to be at least 1.");
            require(lower < upper,
                    "Mesh/Upper corner has to lie above Mesh/Lower corner.");
            require(
              size >= 1e-30 && size <= 1e30 && upper - lower > 1e-9 * size,
              "The box between Mesh/Lower corner and Mesh/Upper corner is "
              "too small, too large or too far from the origin for double "
              "precision. Scale or shift it.");
          }
      if (is_region)
        check_region(description);
      require(!description.touches_land ||
                description.type != MeshType::generator,
              "Land cannot be cut from a generator's mesh. Choose another "
              "Mesh/Type.");
    }

    CoarseMesh
    read_coarse_mesh(const MeshDescription &description)
    {
      // Every rank reads the file, and so a pipe would leave most waiting.
      const std::string &name = description.file_name;
      if (std::error_code ignored; std::filesystem::is_other(name, ignored))
        throw InputError("The mesh file " + name + " is not a regular file.");
      return make_coarse_mesh(
        parse_mesh_file(read_bytes(name, "mesh file", most_mesh_file_bytes),
                        name),
        description);
    }

    /// The survey; and the @p coarse mesh, if it takes one to know that.
    MeshSurvey
    survey_with_cells(const MeshDescription &description, CoarseMesh &coarse)
    {
      check_description(description);
      const unsigned int dim = description.dim;
      MeshSurvey         survey{dim, dim, 1, 1, false};
      unsigned int       implied = 0;
      switch (description.type)
        {
          case MeshType::box:
          case MeshType::sphere:
          case MeshType::region:
            {
              implied = implied_refinements(description);
              std::array<double, 3> cells{};
              for (unsigned int d = 0; d < 3; ++d)
                cells[d] = d < dim ? description.cells[d] >> implied : 1;
              if (is_whole_globe(description))
                cells[0] = sphere_of(description).cells[0] >> implied;
              if (is_whole_globe(description) ||
                  description.type == MeshType::sphere)
                cells[1] = 6 * cells[0];
              survey.n_coarse_cells = cells[0] * cells[1] * cells[2];
              survey.is_curved      = description.type != MeshType::box;
              survey.spacedim       = survey.is_curved ? 3 : dim;
              break;
            }
          case MeshType::file:
            coarse           = read_coarse_mesh(description);
            survey.is_curved = coarse.order > 1;
            break;
          case MeshType::generator:
            std::tie(coarse, survey.is_curved) =
              generate_coarse_mesh(dim, generator_call(description));
            join_ends(coarse, description.periodic);
            break;
        }
      if (!coarse.nodes.empty())
        {
          survey.spacedim       = coarse.spacedim;
          survey.n_coarse_cells = coarse.n_cells();
        }

      const double levels = double(implied) + description.global_refinements;
      if (levels > most_levels(dim))
        throw InputError("Mesh/Cells and Mesh/Global refinements ask for more "
                         "than the " +
                         std::to_string(most_levels(dim)) +
                         " levels of refinement that p4est can hold.");
      survey.n_cells = survey.n_coarse_cells * std::exp2(dim * levels);
      return survey;
    }
  } // namespace

  MeshSurvey
  survey_mesh(const MeshDescription &description)
  {
    CoarseMesh coarse;
    return survey_with_cells(description, coarse);
  }

  std::unique_ptr<Mesh>
  make_mesh(const MeshDescription &description,
            const unsigned int     degree,
            MPI_Comm               communicator)
  {
    const unsigned int n_ranks = rank_count(communicator);

    CoarseMesh coarse;
    MeshSurvey survey;
    collectively(communicator, [&] {
      survey = survey_with_cells(description, coarse);
      if (std::max(survey.n_coarse_cells,
                   survey.n_cells / (survey.dim == 1 ? 1 : n_ranks)) >
          most_cells_on_a_rank)
        throw InputError(
          "A rank cannot hold its share of " +
          format_number(survey.n_cells, 3) +
          " cells. Lower Mesh/Cells or Mesh/Global refinements.");
      if (description.deformation &&
          description.deformation.n_components != survey.spacedim)
        throw InputError("Mesh/Deformation has to give " +
                         std::to_string(survey.spacedim) + " coordinates.");

      if (description.type == MeshType::box)
        coarse = make_box(description);
      if (description.type == MeshType::sphere)
        coarse =
          make_cubed_sphere(description, implied_refinements(description));
      if (description.type == MeshType::region)
        coarse = make_region(description);
    });

    // A file's cells are polynomials already, and are kept as they are.
    const bool is_interpolated =
      description.deformation ||
      (survey.is_curved && description.type != MeshType::file);
    const unsigned int geometry_degree =
      std::max({coarse.order,
                is_interpolated ? degree + 1 : 1,
                layer_geometry_degree(description)});
    if (description.touches_land)
      remove_land(coarse, description, degree, geometry_degree, communicator);
    return make_triangulated_mesh(
      std::move(coarse), description, degree, geometry_degree, communicator);
  }
} // namespace Mimetic
