/**
 * @file
 * What deal.II's users run today: upwind discontinuous Galerkin on MatrixFree,
 * collocated at Gauss points, with explicit steps of eight stages and order
 * eight. It solves the wave benchmarks and uses nothing of this library.
 *
 * Usage: baseline DIM CELLS DEGREE STEPS END_TIME WAVE_NUMBER
 */

// A packaged deal.II is built for few SIMD lanes, or one. Its templates are
// compiled here for all that the processor has, as a user's own build is.
// config.h would include numbers.h, which fixes the width, so that has to wait.
#define dealii_numbers_h
#include <deal.II/base/config.h>
#undef dealii_numbers_h

#if defined(__AVX512F__)
#define BASELINE_BITS 512
#elif defined(__AVX__)
#define BASELINE_BITS 256
#else
#define BASELINE_BITS 0
#endif
#if DEAL_II_VECTORIZATION_WIDTH_IN_BITS < BASELINE_BITS
#undef DEAL_II_VECTORIZATION_WIDTH_IN_BITS
#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS BASELINE_BITS
#define FE_EVAL_FACTORY_DEGREE_MAX 1
#define BASELINE_WIDENS
#endif
#include <deal.II/base/numbers.h>

#ifdef BASELINE_WIDENS
#include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>
// In deal.II 9.4, the next header has the same include guard.
#undef dealii_matrix_free_evaluation_template_factory_templates_h
#include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>
#include <deal.II/matrix_free/mapping_info.templates.h>
#include <deal.II/matrix_free/mapping_info_storage.templates.h>
#include <deal.II/matrix_free/matrix_free.templates.h>
#include <deal.II/matrix_free/shape_info.templates.h>
#endif

#include <deal.II/base/aligned_vector.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/timer.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <cmath>
#include <iostream>
#include <string>
#include <vector>

namespace
{
  using namespace dealii;

  static_assert(64 * VectorizedArray<double>::size() >= BASELINE_BITS,
                "The baseline has to use all SIMD lanes.");

  struct Settings
  {
    unsigned int cells, steps;
    double       end_time, wave_number;
  };

  constexpr double speeds[] = {1, 0.5, 0.25};

  template <int dim, typename Number>
  Number
  wave(const Point<dim, Number> &x, const double wave_number, const double time)
  {
    Number value = 1.;
    for (unsigned int a = 0; a < dim; ++a)
      value *= std::sin(wave_number * numbers::PI * (x[a] - speeds[a] * time));
    return value;
  }

  template <int dim, int degree>
  class Baseline
  {
  public:
    explicit Baseline(const Settings &settings)
      : settings(settings)
    {
      make_grid();
      set_up_operator();
    }

    void
    run()
    {
      // For a linear equation, Horner's rule needs the fewest vector updates.
      const double step_size = settings.end_time / settings.steps;
      for (unsigned int step = 0; step < settings.steps; ++step)
        for (unsigned int k = 8; k > 0; --k)
          {
            data.loop(&Baseline::cell_terms,
                      &Baseline::face_terms,
                      &Baseline::boundary_terms,
                      this,
                      rate,
                      k == 8 ? solution : stage);
            const double       factor = step_size / k;
            const double      *y      = solution.begin();
            double            *r      = rate.begin();
            const double      *m      = inverse_mass.begin();
            double            *out    = (k == 1 ? solution : stage).begin();
            const unsigned int size   = solution.size();
            DEAL_II_OPENMP_SIMD_PRAGMA
            for (unsigned int i = 0; i < size; ++i)
              {
                out[i] = y[i] + factor * m[i] * r[i];
                r[i]   = 0;
              }
          }
    }

    double
    error() const
    {
      typename MatrixFree<dim>::AdditionalData options;
      options.mapping_update_flags =
        update_JxW_values | update_quadrature_points;
      MatrixFree<dim> fine;
      fine.reinit(mapping,
                  dofs,
                  AffineConstraints<double>(),
                  QGauss<1>(degree + 3),
                  options);
      FEEvaluation<dim, -1> cell(fine);
      double                square = 0;
      for (unsigned int batch = 0; batch < fine.n_cell_batches(); ++batch)
        {
          cell.reinit(batch);
          cell.gather_evaluate(solution, EvaluationFlags::values);
          for (unsigned int q = 0; q < cell.n_q_points; ++q)
            {
              const Number error =
                cell.get_value(q) - wave(cell.quadrature_point(q),
                                         settings.wave_number,
                                         settings.end_time);
              for (unsigned int lane = 0;
                   lane < fine.n_active_entries_per_cell_batch(batch);
                   ++lane)
                square += (error * error * cell.JxW(q))[lane];
            }
        }
      return std::sqrt(square);
    }

    types::global_dof_index
    n_unknowns() const
    {
      return dofs.n_dofs();
    }

  private:
    using Vector = LinearAlgebra::distributed::Vector<double>;
    using Number = VectorizedArray<double>;
    using Range  = std::pair<unsigned int, unsigned int>;
    using Cell   = FEEvaluation<dim, degree>;
    using Face   = FEFaceEvaluation<dim, degree>;

    void
    make_grid()
    {
      GridGenerator::subdivided_hyper_cube(mesh, settings.cells, -1, 1, true);
      std::vector<
        GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>>
        pairs;
      for (unsigned int a = 0; a < dim; ++a)
        GridTools::collect_periodic_faces(mesh, 2 * a, 2 * a + 1, a, pairs);
      mesh.add_periodicity(pairs);
      mapping.initialize(
        MappingQ<dim>(1),
        mesh,
        [](const typename Triangulation<dim>::cell_iterator &, Point<dim> x) {
          const double shift = 0.15 * wave(x, 1, 0);
          for (unsigned int a = 0; a < dim; ++a)
            x[a] += shift;
          return x;
        },
        false);
      dofs.distribute_dofs(element);
    }

    void
    set_up_operator()
    {
      typename MatrixFree<dim>::AdditionalData options;
      options.tasks_parallel_scheme = MatrixFree<dim>::AdditionalData::none;
      options.mapping_update_flags =
        update_gradients | update_JxW_values | update_quadrature_points;
      options.mapping_update_flags_inner_faces =
        update_JxW_values | update_normal_vectors;
      AffineConstraints<double> none;
      none.close();
      data.reinit(mapping, dofs, none, QGauss<1>(degree + 1), options);
      for (Vector *vector : {&solution, &stage, &rate, &inverse_mass})
        data.initialize_dof_vector(*vector);
      Tensor<1, dim, Number> velocity;
      for (unsigned int a = 0; a < dim; ++a)
        velocity[a] = speeds[a];

      Cell cell(data);
      for (unsigned int batch = 0; batch < data.n_cell_batches(); ++batch)
        {
          cell.reinit(batch);
          for (unsigned int q = 0; q < cell.n_q_points; ++q)
            cell.submit_dof_value(1. / cell.JxW(q), q);
          cell.set_dof_values(inverse_mass);
          for (unsigned int q = 0; q < cell.n_q_points; ++q)
            {
              cell.submit_dof_value(
                wave(cell.quadrature_point(q), settings.wave_number, 0), q);
              cell_velocity.push_back(velocity * cell.inverse_jacobian(q) *
                                      cell.JxW(q));
            }
          cell.set_dof_values(solution);
        }

      Face face(data, true);
      for (unsigned int batch = 0; batch < data.n_inner_face_batches(); ++batch)
        {
          face.reinit(batch);
          for (unsigned int q = 0; q < face.n_q_points; ++q)
            face_velocity.push_back(velocity * face.get_normal_vector(q) *
                                    face.JxW(q));
        }
    }

    void
    cell_terms(const MatrixFree<dim> &,
               Vector       &out,
               const Vector &in,
               const Range  &range) const
    {
      Cell cell(data);
      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          cell.reinit(batch);
          cell.read_dof_values(in);
          constexpr unsigned int size     = Cell::static_n_q_points;
          const Number          *u        = cell.begin_dof_values();
          Number                *flux     = cell.begin_gradients();
          const auto            *velocity = &cell_velocity[batch * size];
          for (unsigned int q = 0; q < size; ++q)
            for (unsigned int a = 0; a < dim; ++a)
              flux[a * size + q] = velocity[q][a] * u[q];
          cell.integrate_scatter(EvaluationFlags::gradients, out);
        }
    }

    void
    face_terms(const MatrixFree<dim> &,
               Vector       &out,
               const Vector &in,
               const Range  &range) const
    {
      Face inner(data, true), outer(data, false);
      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          for (Face *side : {&inner, &outer})
            {
              side->reinit(batch);
              side->gather_evaluate(in, EvaluationFlags::values);
            }
          constexpr unsigned int size = Face::static_n_q_points;
          Number *a = inner.begin_values(), *b = outer.begin_values();
          for (unsigned int q = 0; q < size; ++q)
            {
              const Number speed = face_velocity[batch * size + q];
              const Number flux =
                0.5 * (speed * (a[q] + b[q]) + std::abs(speed) * (a[q] - b[q]));
              a[q] = -flux;
              b[q] = flux;
            }
          for (Face *side : {&inner, &outer})
            side->integrate_scatter(EvaluationFlags::values, out);
        }
    }

    /// The box is periodic.
    void
    boundary_terms(const MatrixFree<dim> &,
                   Vector &,
                   const Vector &,
                   const Range &) const
    {}

    Settings                  settings;
    Triangulation<dim>        mesh;
    MappingQCache<dim>        mapping{degree};
    FE_DGQArbitraryNodes<dim> element{QGauss<1>(degree + 1)};
    DoFHandler<dim>           dofs{mesh};
    MatrixFree<dim>           data;
    Vector                    solution, stage, rate, inverse_mass;
    /// The contravariant and the normal velocity times JxW: no Jacobian is read
    /// in a step.
    AlignedVector<Tensor<1, dim, Number>> cell_velocity;
    AlignedVector<Number>                 face_velocity;
  };

  /// Runs and reports the case, if it has this dimension and degree.
  template <int dim, int degree>
  bool
  run_if_chosen(const int       chosen_dim,
                const int       chosen_degree,
                const Settings &settings)
  {
    if (chosen_dim != dim || chosen_degree != degree)
      return false;
    Timer                 timer;
    Baseline<dim, degree> baseline(settings);
    const double          setup = timer.wall_time();
    baseline.run();
    const double stepping = timer.wall_time() - setup;
    std::cout << "{\"unknowns\": " << baseline.n_unknowns()
              << ", \"lanes\": " << VectorizedArray<double>::size()
              << ", \"steps\": " << settings.steps
              << ", \"setup_seconds\": " << setup
              << ", \"stepping_seconds\": " << stepping
              << ", \"l2_error\": " << baseline.error() << "}\n";
    return true;
  }

  template <int dim, int... degrees>
  bool
  run_any(const int       chosen_dim,
          const int       chosen_degree,
          const Settings &settings)
  {
    return (run_if_chosen<dim, degrees>(chosen_dim, chosen_degree, settings) ||
            ...);
  }
} // namespace

int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    if (argc != 7)
      throw std::invalid_argument(
        "Usage: baseline DIM CELLS DEGREE STEPS END_TIME WAVE_NUMBER");
    const int      dim = std::stoi(argv[1]), degree = std::stoi(argv[3]);
    const Settings settings{Utilities::string_to_int(argv[2]) + 0U,
                            Utilities::string_to_int(argv[4]) + 0U,
                            std::stod(argv[5]),
                            std::stod(argv[6])};
    if (!run_any<2, BASELINE_DEGREES_2D>(dim, degree, settings) &&
        !run_any<3, BASELINE_DEGREES_3D>(dim, degree, settings))
      throw std::invalid_argument("This degree is not compiled in. Add it to "
                                  "MIMETIC_BASELINE_DEGREES_2D or _3D.");
    return 0;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
