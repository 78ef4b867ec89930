#include "checks.h"

#include <mimetic/base/exceptions.h>

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "basis/quadrature.h"
#include "forms/cell_geometry.h"
#include "mesh/positions.h"

namespace Mimetic::Testing
{
  using namespace Positions;

  double
  volume_of(const Mesh &mesh)
  {
    const CellComplex &complex = mesh.complex();
    const Rule         rule    = gauss(2 * complex.geometry_degree + 2);
    const auto         weights = tensor_weights(complex.dim, rule.weights);
    CellGeometry       geometry(complex, tensor_grid(complex.dim, rule.points));
    double             volume = 0;
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        geometry.reinit(cell);
        for (std::size_t q = 0; q < weights.size(); ++q)
          volume += weights[q] * geometry.frames[q].volume;
      }
    MPI_Allreduce(
      MPI_IN_PLACE, &volume, 1, MPI_DOUBLE, MPI_SUM, complex.communicator);
    return volume;
  }

  double
  largest_face_misfit(const Mesh &mesh)
  {
    const CellComplex &complex = mesh.complex();
    const auto         point   = [&](const unsigned int           cell,
                           const unsigned int           face,
                           const std::array<double, 2> &on_face) {
      Grid grid = tensor_grid(complex.dim, {0.});
      for (unsigned int a = 0, i = 0; a < complex.dim; ++a)
        grid[a] = {a == face / 2 ? double(face % 2) : on_face[i++]};
      CellGeometry geometry(complex, grid, false);
      geometry.reinit(cell);
      return geometry.points[0];
    };

    double misfit = 0;
    for (const FaceLink &link : complex.face_links)
      {
        std::vector<Position> ours, theirs;
        for (std::array<double, 2> s :
             {std::array{0., 0.}, {1., 0.}, {0.3, 1.}, {0.8, 0.4}})
          {
            ours.push_back(point(link.cell, link.face, s));
            if ((link.orientation & 4) != 0)
              std::swap(s[0], s[1]);
            for (unsigned int i = 0; i < 2; ++i)
              if ((link.orientation >> i & 1) != 0)
                s[i] = 1 - s[i];
            theirs.push_back(point(link.neighbor_cell, link.neighbor_face, s));
          }
        for (std::size_t i = 0; i < ours.size(); ++i)
          for (std::size_t j = 0; j < i; ++j)
            misfit = std::max(misfit,
                              std::abs(length(ours[i] - ours[j]) -
                                       length(theirs[i] - theirs[j])));
      }
    return misfit;
  }

  std::string
  refusal_of(const std::function<void()> &work)
  {
    try
      {
        work();
      }
    catch (const InputError &error)
      {
        return error.what();
      }
    return "";
  }

  std::string
  refusal_of(const MeshDescription &description)
  {
    return refusal_of([&] { make_mesh(description, 2, MPI_COMM_WORLD); });
  }

  Field
  deformation_by(const unsigned int                               spacedim,
                 const std::function<Position(const Position &)> &map)
  {
    return {spacedim,
            false,
            [=](const Position *x, const std::size_t n, double, double *out) {
              for (std::size_t i = 0; i < n; ++i)
                std::copy_n(map(x[i]).begin(), spacedim, out + i * spacedim);
            }};
  }

  Field
  sine_deformation(const unsigned int dim, const double c)
  {
    return deformation_by(dim, [=](const Position &x) {
      double bump = c;
      for (unsigned int d = 0; d < dim; ++d)
        bump *= std::sin(M_PI * x[d]);
      return x + Position{bump, bump, bump};
    });
  }

  MeshDescription
  data_file(const std::string &name, const unsigned int dim)
  {
    MeshDescription description;
    description.dim       = dim;
    description.type      = MeshType::file;
    description.file_name = std::string(MIMETIC_TEST_DATA "/") + name;
    return description;
  }

  ScratchMesh::ScratchMesh(const std::string &contents, const unsigned int dim)
  {
    static unsigned int n_made = 0;
    description.dim            = dim;
    description.type           = MeshType::file;
    description.file_name      = std::filesystem::temp_directory_path() /
                            ("mimetic-" + std::to_string(getpid()) + "-" +
                             std::to_string(++n_made) + ".mesh");
    std::ofstream(description.file_name, std::ios::binary) << contents;
  }

  ScratchMesh::~ScratchMesh() { std::remove(description.file_name.c_str()); }
} // namespace Mimetic::Testing
