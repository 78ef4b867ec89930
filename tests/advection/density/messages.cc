#include <gtest/gtest.h>

#include <set>

#include "support/density_runs.h"

namespace
{
  /// What this process has asked of MPI, through its profiling interface.
  struct Traffic
  {
    std::size_t messages = 0, bytes = 0, reductions = 0;
  } traffic;
} // namespace

// PETSc, which deal.II may include, makes macros of these.
#undef MPI_Isend
#undef MPI_Allreduce

extern "C" int
MPI_Isend(const void  *data,
          int          count,
          MPI_Datatype type,
          int          rank,
          int          tag,
          MPI_Comm     communicator,
          MPI_Request *request)
{
  int size = 0;
  PMPI_Type_size(type, &size);
  ++traffic.messages;
  traffic.bytes += std::size_t(count) * size;
  return PMPI_Isend(data, count, type, rank, tag, communicator, request);
}

extern "C" int
MPI_Allreduce(const void  *in,
              void        *out,
              int          count,
              MPI_Datatype type,
              MPI_Op       operation,
              MPI_Comm     communicator)
{
  ++traffic.reductions;
  return PMPI_Allreduce(in, out, count, type, operation, communicator);
}

namespace Mimetic::Testing
{
  // These are the counts behind the scaling model of the manual.
  TEST(ParallelDensity, SendsOneMessageToEachNeighborInAPass)
  {
    Box box;
    box.dim            = 3;
    box.p              = 3;
    const auto complex = make_box(box);
    Problem    problem;
    problem.velocity = uniform_velocity(*complex);

    const unsigned int rank =
      dealii::Utilities::MPI::this_mpi_process(complex->communicator);
    std::set<unsigned int> neighbors;
    std::size_t            faces = 0;
    for (const FaceLink &link : complex->face_links)
      if (link.neighbor_rank != rank)
        {
          neighbors.insert(link.neighbor_rank);
          ++faces;
        }

    for (const Scheme &scheme : {explicit_scheme(Product::upwind, 8),
                                 gauss_scheme(Product::upwind, 4)})
      {
        Transport transport(*complex, problem, scheme);
        transport.start(reduce(*complex, Form::density, moved_wave(3, 0)));
        transport.step(0, 0.01);
        traffic                      = {};
        const std::size_t iterations = transport.step(0.01, 0.01);

        const std::size_t passes = iterations > 0 ? iterations : 12;
        const std::size_t bytes  = passes * 16 * sizeof(double);
        EXPECT_EQ(traffic.messages, passes * neighbors.size());
        EXPECT_EQ(traffic.reductions, iterations / 2);
        // A message is padded to whole batches of at most eight faces.
        EXPECT_GE(traffic.bytes, bytes * faces);
        EXPECT_LE(traffic.bytes, bytes * (faces + 7 * neighbors.size()));
      }
  }

  TEST(ParallelDensity, TracersShareTheMessages)
  {
    Box box;
    box.periodic          = {false, true, false};
    const auto complex    = make_box(box);
    const auto traffic_of = [&](const unsigned int n_tracers,
                                const TracerKind   kind,
                                const bool         is_local) {
      const Field step = make_scalar(
        [](const Position &x, double) { return x[0] > 0.1 ? 2. : 1.; });
      Problem problem;
      problem.velocity = changing_sum(*complex);
      problem.inflow   = step;
      problem.tracers.assign(n_tracers, {"a", {}, step});
      problem.tracer_kind = kind;
      Scheme scheme       = explicit_scheme(Product::upwind, 4);
      scheme.bounds       = Bounds();
      scheme.local_bounds = is_local;

      const Cochain density = reduce(*complex, Form::density, step);
      Transport     transport(*complex, problem, scheme);
      transport.start(
        density,
        reduce_tracers(*complex, kind, density, std::vector(n_tracers, step)));
      traffic = {};
      transport.step(0, 0.01);
      return std::pair(traffic.messages, traffic.reductions);
    };
    for (const bool is_local : {false, true})
      {
        EXPECT_EQ(traffic_of(31, TracerKind::density, is_local),
                  traffic_of(0, TracerKind::density, is_local));
        EXPECT_EQ(traffic_of(31, TracerKind::mixing_ratio, is_local),
                  traffic_of(1, TracerKind::mixing_ratio, is_local));
      }
  }
} // namespace Mimetic::Testing
