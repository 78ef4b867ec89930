#pragma once

#include <mimetic/forms/de_rham_complex.h>

#include <functional>

namespace Mimetic
{
  /// @cond INTERNAL
  namespace Internal
  {
    /// The entry of a vector with a global index.
    using Entries = std::function<double(dealii::types::global_dof_index)>;

    /// The work of Mimetic::reduce() for a finite element field.
    template <int dim, int spacedim>
    Cochain
    reduce(const DeRhamComplex<dim, spacedim>      &complex,
           Form                                     form,
           const dealii::DoFHandler<dim, spacedim> &dof_handler,
           std::size_t                              size,
           const Entries                           &entries,
           unsigned int                             first_component);
  } // namespace Internal
    /// @endcond

  /**
   * The reduction π of a field of any finite element on the triangulation of
   * the complex. The field is made of the components from @p first_component
   * on. Only the locally owned entries of the @p vector are read. It may be of
   * any type, and needs its constraints distributed.
   *
   * The integrals are exact for polynomial elements. So the divergence in each
   * sub-cell is that of the field if its normal component is continuous, and a
   * form of the complex is reproduced. Where the field jumps, a piece gets the
   * mean of its cells; on a hanging face, the value of the coarser one.
   * Collective.
   */
  template <int dim, int spacedim, typename VectorType>
  Cochain
  reduce(const DeRhamComplex<dim, spacedim>      &complex,
         const Form                               form,
         const dealii::DoFHandler<dim, spacedim> &dof_handler,
         const VectorType                        &vector,
         const unsigned int                       first_component = 0)
  {
    return Internal::reduce(
      complex,
      form,
      dof_handler,
      vector.size(),
      [&](const dealii::types::global_dof_index i) -> double {
        return vector(i);
      },
      first_component);
  }
} // namespace Mimetic
