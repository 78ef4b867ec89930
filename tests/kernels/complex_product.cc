#include <gtest/gtest.h>

#include <random>
#include <vector>

#include "kernels/complex_product.h"

namespace Mimetic
{
  TEST(ComplexProduct, EqualsThePlainSumForEverySize)
  {
    std::mt19937 random(1);
    // Small integers make every order of summation exact.
    const auto noise = [&](const unsigned int size) {
      std::vector<std::complex<double>> values(size);
      for (auto &value : values)
        value = {random() % 19 - 9., random() % 19 - 9.};
      return values;
    };
    for (unsigned int rows = 0; rows < 14; ++rows)
      for (unsigned int columns = 0; columns < 10; ++columns)
        {
          const auto matrix = noise(rows * columns), in = noise(columns);
          auto       out = noise(rows);
          complex_product(rows, columns, matrix.data(), in.data(), out.data());
          for (unsigned int i = 0; i < rows; ++i)
            {
              std::complex<double> sum = 0;
              for (unsigned int j = 0; j < columns; ++j)
                sum += matrix[j * rows + i] * in[j];
              ASSERT_EQ(out[i], sum) << rows << " by " << columns;
            }
        }
  }
} // namespace Mimetic
