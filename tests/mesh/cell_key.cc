#include "mesh/cell_key.h"

#include <gtest/gtest.h>

namespace Mimetic
{
  // The keys are those of CellId::to_binary() in deal.II 9.4.
  TEST(CellKeys, KeepTheBytesOfCheckpoints)
  {
    const auto check =
      [](const std::string &name, const unsigned int dim, const CellKey &key) {
        const dealii::CellId id(name);
        EXPECT_EQ(to_cell_key(id, dim), key) << name;
        EXPECT_EQ(to_cell_id(key), id) << name;
      };
    check("7_0:", 2, {7, 2, 0, 0});
    check("0_4:1011", 1, {0, 17, 0b1101, 0});
    check("5_18:123000000000000321", 2, {5, 74, 0xc0000039, 0b0110});
    check("9_12:123456701765", 3, {9, 51, 07107654321, 056});
  }
} // namespace Mimetic
