#pragma once

#include <deal.II/base/derivative_form.h>
#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <mimetic/base/form.h>
#include <mimetic/basis/lattice.h>
#include <mimetic/basis/polynomials.h>

#include <array>
#include <vector>

namespace Mimetic
{
  /// The products of 1D polynomials at some points of the unit cell.
  template <int dim>
  class UnitShapes
  {
  public:
    UnitShapes(const unsigned int                     p,
               const std::vector<dealii::Point<dim>> &points)
    {
      const std::vector<double> nodes = sub_cell_nodes(p);
      std::vector<double>       x(points.size());
      for (unsigned int a = 0; a < dim; ++a)
        {
          for (unsigned int q = 0; q < x.size(); ++q)
            x[q] = points[q][a];
          for (unsigned int order = 0; order < 2; ++order)
            tables[order][a] = {transpose(lagrange_values(nodes, x, order)),
                                transpose(edge_values(nodes, x, order))};
        }
    }

    /// The function of a @p site at point @p q, or a partial derivative.
    double
    value(const Lattice::Site &site,
          const unsigned int   q,
          const unsigned int   differentiated = dim) const
    {
      double product = 1;
      for (unsigned int a = 0; a < dim; ++a)
        product *= tables[a == differentiated][a][site[a] % 2](site[a] / 2, q);
      return product;
    }

    dealii::Tensor<1, dim>
    gradient(const Lattice::Site &site, const unsigned int q) const
    {
      dealii::Tensor<1, dim> result;
      for (unsigned int a = 0; a < dim; ++a)
        result[a] = value(site, q, a);
      return result;
    }

  private:
    /// By order of the derivative, direction, and Lagrange or edge basis.
    std::array<std::array<std::array<Matrix, 2>, dim>, 2> tables;
  };

  /// The direction in which the vector field of a site points.
  inline unsigned int
  field_direction(const Form           form,
                  const unsigned int   dim,
                  const Lattice::Site &site)
  {
    if (form == Form::circulation || form == Form::flux)
      for (unsigned int a = 0; a < dim; ++a)
        if ((site[a] % 2 == 1) == (form == Form::circulation))
          return a;
    return 0;
  }

  /**
   * The fields of the unit forms at one point of a cell. With the tangents t_a,
   * their duals g^a and the volume V, they are 1 for a scalar, g^a for a
   * circulation, (-1)^a t_a / V for a flux and 1 / V for a density.
   */
  template <int dim, int spacedim>
  struct PushForward
  {
    using Vector = dealii::Tensor<1, spacedim>;

    /// Without @p second derivatives of the map, the slopes are zero.
    PushForward(const Form                                      form,
                const dealii::DerivativeForm<1, dim, spacedim> &jacobian,
                const dealii::DerivativeForm<2, dim, spacedim> *second)
    {
      const auto   covariant = jacobian.covariant_form();
      const double volume    = jacobian.determinant();
      for (unsigned int a = 0; a < dim; ++a)
        for (unsigned int i = 0; i < spacedim; ++i)
          {
            tangents[a][i] = jacobian[i][a];
            duals[a][i]    = covariant[i][a];
          }
      for (unsigned int a = 0; a < dim; ++a)
        if (form == Form::circulation)
          fields[a] = duals[a];
        else if (form == Form::flux)
          fields[a] = tangents[a] / (a == 1 ? -volume : volume);
        else
          fields[a][0] = form == Form::density ? 1 / volume : 1;
      if (second != nullptr && form != Form::scalar)
        for (unsigned int b = 0; b < dim; ++b)
          differentiate(form, volume, *second, b);
    }

    std::array<Vector, dim> tangents, duals;
    /// By field_direction(). A single component is the first entry.
    std::array<Vector, dim> fields;
    /// At [a][b], the derivative of fields[a] with respect to ξ_b.
    std::array<std::array<Vector, dim>, dim> slopes;

  private:
    void
    differentiate(const Form                                      form,
                  const double                                    volume,
                  const dealii::DerivativeForm<2, dim, spacedim> &second,
                  const unsigned int                              b)
    {
      std::array<Vector, dim> bends;      // ∂t_c/∂ξ_b
      double                  growth = 0; // ∂ log V/∂ξ_b
      for (unsigned int c = 0; c < dim; ++c)
        {
          for (unsigned int i = 0; i < spacedim; ++i)
            bends[c][i] = second[i][c][b];
          growth += duals[c] * bends[c];
        }
      for (unsigned int a = 0; a < dim; ++a)
        if (form == Form::circulation)
          for (unsigned int c = 0; c < dim; ++c)
            {
              // On a surface, the duals also turn with the tangent plane.
              Vector normal_part = bends[c];
              for (unsigned int e = 0; e < dim; ++e)
                normal_part -= (duals[e] * bends[c]) * tangents[e];
              slopes[a][b] += (duals[a] * duals[c]) * normal_part -
                              (duals[a] * bends[c]) * duals[c];
            }
        else
          {
            slopes[a][b] = -growth * fields[a];
            if (form == Form::flux)
              slopes[a][b] += bends[a] / (a == 1 ? -volume : volume);
          }
    }
  };
} // namespace Mimetic
