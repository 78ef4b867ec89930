#include "simd_arena.h"

#include <sys/mman.h>


#include <new>
#include <stdexcept>
#include <utility>

namespace Mimetic
{
  SimdArena::SimdArena(const std::size_t size)
    : capacity(size)
  {
    constexpr std::size_t huge_page = std::size_t(2) << 20;
    // Blocks that begin alike would meet in the same sets of the caches.
    thread_local unsigned int n_blocks = 0;
    const std::size_t         offset   = n_blocks++ % 16 * 138;
    const std::size_t         needed   = (offset + size) * sizeof(Simd);
    const std::size_t unit  = needed > huge_page / 8 ? huge_page : sizeof(Simd);
    std::size_t       bytes = (needed / unit + 2) * unit;
    // A large block from calloc takes no memory until it is first written.
    block.reset(std::calloc(bytes, 1));
    if (!block)
      throw std::bad_alloc();
    void *aligned = block.get();
    next = static_cast<Simd *>(std::align(unit, needed, aligned, bytes));
#ifdef MADV_HUGEPAGE
    // Only a hint: the block works as well if the system declines.
    if (unit == huge_page)
      madvise(next, bytes / unit * unit, MADV_HUGEPAGE);
#endif
    next += offset;
  }

  Simd *
  SimdArena::take(const std::size_t size)
  {
    if (size > capacity)
      throw std::length_error("SimdArena is too small for its arrays.");
    capacity -= size;
    return std::exchange(next, next + size);
  }
} // namespace Mimetic
