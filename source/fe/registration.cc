#include <deal.II/fe/fe_tools.h>
// The library has no instances of add_fe_name().
#include <deal.II/fe/fe_tools.templates.h>

#include <mimetic/base/exceptions.h>
#include <mimetic/fe/fe_mimetic.h>

#include <mutex>

namespace Mimetic
{
  namespace
  {
    template <typename Element>
    class ElementFactory
      : public dealii::FETools::FEFactoryBase<Element::dimension,
                                              Element::space_dimension>
    {
    public:
      using Pointer = std::unique_ptr<
        dealii::FiniteElement<Element::dimension, Element::space_dimension>>;

      Pointer
      get(const unsigned int p) const override
      {
        return std::make_unique<Element>(p);
      }

      Pointer
      get(const dealii::Quadrature<1> & /*nodes*/) const override
      {
        throw InputError("The mimetic elements have Gauss-Lobatto nodes. Name "
                         "a degree, not a quadrature.");
      }
    };

    template <int dim, int spacedim>
    void
    register_in()
    {
      // deal.II takes over the factories.
      const auto add = &dealii::FETools::add_fe_name<dim, spacedim>;
      add("FE_MimeticScalar",
          new ElementFactory<FE_MimeticScalar<dim, spacedim>>);
      add("FE_MimeticCirculation",
          new ElementFactory<FE_MimeticCirculation<dim, spacedim>>);
      add("FE_MimeticFlux", new ElementFactory<FE_MimeticFlux<dim, spacedim>>);
      add("FE_MimeticDensity",
          new ElementFactory<FE_MimeticDensity<dim, spacedim>>);
    }
  } // namespace

  void
  register_finite_elements()
  {
    static std::once_flag once;
    std::call_once(once, [] {
      register_in<1, 1>();
      register_in<2, 2>();
      register_in<3, 3>();
      register_in<2, 3>();
    });
  }
} // namespace Mimetic
