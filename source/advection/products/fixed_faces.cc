#include "fixed_faces.h"

#include <mimetic/basis/polynomials.h>

#include <cmath>

#include "base/collective.h"
#include "base/position.h"
#include "boundary_data.h"
#include "inlets.h"

namespace Mimetic
{
  FixedFaces::FixedFaces(const CellComplex &complex, const Problem &problem)
    : complex(complex)
    , problem(problem)
  {
    const auto length = [](const Position &a) { return std::sqrt(dot(a, a)); };
    auto       geometries = face_geometries(complex, {0.5}, true);
    for (std::size_t f = 0; f < complex.boundary_faces.size(); ++f)
      if (const BoundaryFace &face = complex.boundary_faces[f];
          is_fixed(problem, face.id))
        {
          geometries[face.face].reinit(face.cell);
          const Frame   &frame    = geometries[face.face].frames[0];
          const Position gradient = frame.push_forward(Form::circulation,
                                                       complex.dim,
                                                       1U << face.face / 2);
          double         width    = 0;
          for (unsigned int a = 0; a < complex.dim; ++a)
            if (a != face.face / 2)
              width = std::max(width, length(frame.tangents[a]));
          const double depth = 1 / length(gradient);
          faces.push_back(
            {f, frame.volume, depth, width, scaled(depth, gradient)});
          centres.push_back(geometries[face.face].points[0]);
        }
  }

  std::vector<Hold>
  FixedFaces::holds(const FlowSnapshot &flow,
                    const double        scale,
                    const double        time) const
  {
    const std::size_t   n = problem.diffusivity.n_components;
    std::vector<double> kappa(n * faces.size()), up(3 * faces.size());
    collectively(complex.communicator, [&] {
      if (faces.empty())
        return;
      problem.diffusivity.evaluate(centres.data(),
                                   centres.size(),
                                   time,
                                   kappa.data());
      if (n == 2)
        problem.vertical.evaluate(centres.data(),
                                  centres.size(),
                                  time,
                                  up.data());
    });

    // The Péclet number of the outermost node, up to which the layer is kept.
    // That of a circulation is in its derivative, and so is steeper.
    const double       resolved = problem.form == Form::scalar ? 2 : 0.5;
    const unsigned int p        = complex.degree;
    const FaceOutflow  outflow(complex, flow, 0, sub_cell_nodes(p));
    std::vector<Hold>  result(complex.boundary_faces.size(), Hold::none);
    for (std::size_t f = 0; f < faces.size(); ++f)
      {
        const Face         &face   = faces[f];
        const BoundaryFace &place  = complex.boundary_faces[face.index];
        const auto          values = outflow.at(place);
        const Position      vertical{up[3 * f], up[3 * f + 1], up[3 * f + 2]};
        const double tilt   = n == 2 ? std::pow(dot(vertical, face.normal), 2) /
                                       dot(vertical, vertical) :
                                       0;
        const double along  = kappa[n * f],
                     across = along + tilt * (kappa[n * f + n - 1] - along);
        const double factor =
          scale / (face.volume * (p + 1) * (p + 2) * resolved);
        if (*std::max_element(values.begin(), values.end()) * factor *
              face.depth * face.depth <=
            across)
          result[face.index] = FlowNearFace(flow, place).along * factor *
                                     face.width * face.width <=
                                   along ?
                                 Hold::whole :
                                 Hold::inside;
      }
    return result;
  }
} // namespace Mimetic
