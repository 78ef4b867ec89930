#pragma once

#include <mimetic/forms/de_rham_complex.h>

#include <array>
#include <random>

#include "support/meshes.h"

namespace Mimetic::Testing
{
  constexpr std::array<Form, 4> all_forms = {Form::scalar,
                                             Form::circulation,
                                             Form::flux,
                                             Form::density};

  /// A serial curved mesh. Except for the sphere, one corner is refined.
  template <int dim, int spacedim>
  std::shared_ptr<const DeRhamComplex<dim, spacedim>>
  curved_cells(const unsigned int p)
  {
    Box box;
    box.dim               = dim;
    box.p                 = p;
    box.cells             = {2, 2, 2};
    box.lower             = {0.1, 0.2, 0.3};
    box.upper             = {0.9, 1.3, 1.1};
    box.periodic          = {false, false, false};
    box.curvature         = 0.1;
    box.geometry_degree   = 3;
    box.local_refinements = 1;
    box.refined           = [](const Position &x) {
      return x[0] < 0.5 && x[1] < 0.75 && x[2] < 0.7;
    };
    box.communicator = MPI_COMM_SELF;
    return std::static_pointer_cast<const DeRhamComplex<dim, spacedim>>(
      dim < spacedim ? make_sphere(p, 1, MPI_COMM_SELF) : make_box(box));
  }

  /// A conforming finite element vector with seeded random entries.
  template <int dim, int spacedim>
  Cochain
  random_vector(const DeRhamComplex<dim, spacedim> &complex, const Form form)
  {
    std::mt19937 engine(7);
    Cochain      cochain = complex.space(form_degree(form, dim)).make_cochain();
    for (double &value : cochain)
      value = std::uniform_real_distribution<double>(-1, 1)(engine);
    return complex.to_finite_element_vector(form,
                                            complex.to_cochain(form, cochain));
  }
} // namespace Mimetic::Testing
