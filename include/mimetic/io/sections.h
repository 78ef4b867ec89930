#pragma once

#include <deal.II/base/parameter_handler.h>

#include <mimetic/advection/problem.h>
#include <mimetic/forms/de_rham_complex.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace Mimetic
{
  /**
   * The program's subsections Mesh, Discretization, Problem, Velocity data,
   * Initial data, Tracers, Time and Solver in a ParameterHandler of your own,
   * and what they describe.
   *
   * @code
   * dealii::ParameterHandler prm;
   * Mimetic::Sections        sections;
   * sections.declare_parameters(prm);
   * prm.parse_input(file);
   * sections.parse_parameters(prm, MPI_COMM_WORLD, file);
   * const Mimetic::DeRhamComplex<2> &complex = sections.complex<2>();
   * @endcode
   *
   * What it returns lives until it is destroyed, or parses again.
   */
  class Sections
  {
  public:
    /**
     * A ParameterHandler takes only declared keys, so name the @p boundaries,
     * by id or physical name, that "Problem/Inflow by boundary" may set, and
     * the @p tracers that may have a subsection in Tracers.
     */
    explicit Sections(std::vector<std::string> boundaries = {},
                      std::vector<std::string> tracers    = {});

    ~Sections();

    /// Declares the subsections inside the one that @p prm is in.
    void
    declare_parameters(dealii::ParameterHandler &prm) const;

    /**
     * Reads them from the subsection that @p prm is in, and builds the mesh.
     * Input paths are relative to the parameter @p file, or without one to the
     * working directory. Collective. Bad input throws an InputError on every
     * rank, which names the key.
     */
    void
    parse_parameters(const dealii::ParameterHandler &prm,
                     MPI_Comm                        communicator,
                     const std::filesystem::path    &file = {});

    /// The forms on the mesh, in any dimension. It has `dim` and `spacedim`.
    const CellComplex &
    cell_complex() const;

    /**
     * The same with its triangulation, mapping and DoFHandlers. A mesh of other
     * dimensions throws an InputError.
     */
    template <int dim, int spacedim = dim>
    const DeRhamComplex<dim, spacedim> &
    complex() const
    {
      check_dimensions(dim, spacedim);
      return static_cast<const DeRhamComplex<dim, spacedim> &>(cell_complex());
    }

    /// The form, the velocity, the source and the boundary data.
    const Problem &
    problem() const;

    /// The interior product, the limiter, the integrator and its solver.
    const Scheme &
    scheme() const;

    /// The form at time 0, from a formula, a potential or a file. Collective.
    Cochain
    initial_state() const;

    /// The tracers at time 0, beside the form's @p state. Collective.
    std::vector<Cochain>
    initial_tracers(const Cochain &state) const;

    /// "Problem/Exact solution", which may be absent.
    const Field &
    exact_solution() const;

    /// Absent for `auto`; see Transport::suggested_step_size().
    std::optional<double>
    step_size() const;

    /// The run goes from 0 to this time.
    double
    end_time() const;

    /// What the program would print as warnings about the data.
    const std::vector<std::string> &
    warnings() const;

  private:
    struct Content;

    const Content &
    parsed() const;

    void
    check_dimensions(unsigned int dim, unsigned int spacedim) const;

    std::vector<std::string> boundaries, tracers;
    std::unique_ptr<Content> content;
  };
} // namespace Mimetic
