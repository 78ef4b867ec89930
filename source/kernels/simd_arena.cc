#include "simd_arena.h"

#include <sys/mman.h>

#include <cstring>
#include <new>
#include <stdexcept>

namespace Mimetic
{
  SimdArena::SimdArena(const std::size_t size)
    : capacity(size)
  {
    constexpr std::size_t huge_page = std::size_t(2) << 20;
    const std::size_t     needed    = size * sizeof(Simd);
    const std::size_t unit  = needed > huge_page / 8 ? huge_page : sizeof(Simd);
    const std::size_t bytes = (needed / unit + 1) * unit;
    block.reset(std::aligned_alloc(unit, bytes));
    if (!block)
      throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    // Only a hint: the block works as well if the system declines.
    if (unit == huge_page)
      madvise(block.get(), bytes, MADV_HUGEPAGE);
#endif
    std::memset(block.get(), 0, needed);
  }

  Simd *
  SimdArena::take(const std::size_t size)
  {
    if (size > capacity - used)
      throw std::length_error("SimdArena is too small for its arrays.");
    used += size;
    return static_cast<Simd *>(block.get()) + (used - size);
  }
} // namespace Mimetic
