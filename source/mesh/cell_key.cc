#include "cell_key.h"

#include <vector>

namespace Mimetic
{
  CellKey
  to_cell_key(const dealii::CellId &id, const unsigned int dim)
  {
    const auto         children = id.get_child_indices();
    const unsigned int level = children.size(), per_word = 32 / dim;
    CellKey            key{static_cast<unsigned int>(id.get_coarse_cell_id()),
                4 * level + dim};
    for (unsigned int i = 0; i < level; ++i)
      key.at(2 + i / per_word) |= static_cast<unsigned int>(children[i])
                                  << (i % per_word * dim);
    return key;
  }

  dealii::CellId
  to_cell_id(const CellKey &key)
  {
    const unsigned int dim = key[1] % 4, level = key[1] / 4,
                       per_word = 32 / dim;
    std::vector<std::uint8_t> children(level);
    for (unsigned int i = 0; i < level; ++i)
      children[i] =
        (key.at(2 + i / per_word) >> (i % per_word * dim)) % (1U << dim);
    return {key[0], children};
  }
} // namespace Mimetic
