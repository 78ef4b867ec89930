#include <gtest/gtest.h>

#include <cmath>

#include "checks.h"
#include "mesh/generators.h"

namespace
{
  using namespace Mimetic;
  using namespace Mimetic::Testing;

  MeshDescription
  generated(const unsigned int dim,
            const std::string &name,
            const std::string &arguments = "")
  {
    MeshDescription description;
    description.dim                 = dim;
    description.type                = MeshType::generator;
    description.generator_name      = name;
    description.generator_arguments = arguments;
    return description;
  }

  TEST(Generators, AllWorkWithTheirDefaults)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (const std::string &name : generator_names(dim))
        EXPECT_EQ(refusal_of(generated(dim, name)), "") << name << dim;
  }

  TEST(ParallelGenerators, FollowTheirManifolds)
  {
    const auto error = [](MeshDescription description, const double exact) {
      description.global_refinements = 1;
      return std::abs(
        volume_of(*make_mesh(description, 5, MPI_COMM_WORLD)) / exact - 1);
    };
    EXPECT_LT(error(generated(2, "hyper_ball", "1, 2 : 3"), 9 * M_PI), 1e-9);
    EXPECT_LT(error(generated(2, "Hyper shell", ": 1 : 2"), 3 * M_PI), 1e-9);
    EXPECT_LT(error(generated(2, "torus", "3 : 1"), 12 * M_PI * M_PI), 1e-7);
    EXPECT_LT(error(generated(3, "hyper_shell"), 7 * M_PI / 6), 1e-6);
    EXPECT_LT(error(generated(3, "cylinder"), 2 * M_PI), 1e-9);
  }

  TEST(Generators, JoinFlatEnds)
  {
    MeshDescription pipe    = generated(3, "cylinder");
    pipe.periodic[0]        = true;
    pipe.global_refinements = 1;
    const auto mesh         = make_mesh(pipe, 1, MPI_COMM_SELF);
    EXPECT_EQ(mesh->boundary_ids(), std::set<unsigned int>{0});
    EXPECT_LT(largest_face_misfit(*mesh), 1e-12);

    MeshDescription corner = generated(2, "hyper_L");
    corner.periodic[0]     = true;
    EXPECT_CONTAINS(refusal_of(corner), "cannot be periodic in x");
  }

  TEST(ParallelGenerators, RefuseBadArguments)
  {
    EXPECT_CONTAINS(refusal_of(generated(1, "hyper_ball")), "hyper_cube");
    EXPECT_CONTAINS(refusal_of(generated(2, "hyper_ball", "0, 0, 0")),
                    "center");
    EXPECT_CONTAINS(refusal_of(generated(2, "hyper_ball", ": -1")), "radius");
    EXPECT_CONTAINS(refusal_of(generated(2, "hyper_shell", ": 2 : 1")), "less");
    EXPECT_CONTAINS(refusal_of(generated(3, "hyper_shell", "::: 7")), "cells");
    EXPECT_CONTAINS(refusal_of(generated(3, "cheese", "1e9, 1, 1")), "holes");
    EXPECT_CONTAINS(refusal_of(generated(2, "cylinder", "1:1:1")), "too many");
  }
} // namespace
