#pragma once

namespace Mimetic
{
  /// The four kinds of differential form, named by the field that they model.
  enum class Form
  {
    scalar,      ///< A 0-form: point values.
    circulation, ///< A 1-form: integrals along curves.
    flux,        ///< An (n-1)-form: integrals through surfaces.
    density      ///< An n-form: integrals over volumes.
  };

  /// The k of a k-form on a manifold of dimension @p dim.
  constexpr unsigned int
  form_degree(const Form form, const unsigned int dim)
  {
    return form == Form::scalar      ? 0 :
           form == Form::circulation ? 1 :
           form == Form::flux        ? dim - 1 :
                                       dim;
  }

  /// The number of Cartesian components of the field that stands for a form.
  constexpr unsigned int
  n_field_components(const Form form, const unsigned int spacedim)
  {
    return form == Form::scalar || form == Form::density ? 1 : spacedim;
  }

  /**
   * The kind of a potential of @p form, that is, of a form whose exterior
   * derivative is of this kind. A scalar has none.
   */
  constexpr Form
  potential_form(const Form form, const unsigned int dim)
  {
    const unsigned int k = form_degree(form, dim);
    return k <= 1 ? Form::scalar : k == dim ? Form::flux : Form::circulation;
  }
} // namespace Mimetic
