#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

#include "simd.h"

namespace Mimetic
{
  /**
   * One block of zeros from which arrays are cut. It asks for huge pages, which
   * spare address translations and fill the caches evenly.
   */
  class SimdArena
  {
  public:
    explicit SimdArena(std::size_t size);

    /// The next @p size numbers.
    Simd *
    take(std::size_t size);

  private:
    std::unique_ptr<void, decltype(&std::free)> block{nullptr, &std::free};
    std::size_t                                 capacity;
    Simd                                       *next = nullptr;
  };
} // namespace Mimetic
