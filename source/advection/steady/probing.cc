#include "probing.h"

namespace Mimetic
{
  BlockRows
  probe(const FieldLayout                                     &layout,
        const CellNetwork                                     &network,
        const unsigned int                                     reach,
        const std::function<void(const Cochain &, Cochain &)> &map)
  {
    const std::vector<unsigned int> colors = network.colors(reach);
    const std::size_t size = layout.size, n_fields = layout.n_fields;
    // For each color, the own cells that it reaches, and from which cell.
    std::vector<std::vector<std::pair<int, int>>> reached(
      1 + *std::max_element(colors.begin(), colors.end()));
    for (int own = 0; own < network.n_own; ++own)
      for (const int source : network.around(network.first + own, reach))
        reached[colors[source]].emplace_back(own, source);

    BlockRows           rows(layout.n_blocks);
    Cochain             in = layout.make_vector(), out = in;
    std::vector<double> unit;
    for (std::size_t color = 0; color < reached.size(); ++color)
      for (std::size_t i = 0; i < size; ++i)
        {
          unit.assign(size, 0);
          unit[i] = 1;
          layout.change_basis(unit.data(), true);
          in = 0.;
          for (std::size_t block = 0; block < layout.n_blocks; ++block)
            if (colors[network.first + block / n_fields] == color)
              std::copy(unit.begin(), unit.end(), in.begin() + block * size);
          map(in, out);
          for (const auto &[own, source] : reached[color])
            for (std::size_t field = 0; field < n_fields; ++field)
              {
                const std::size_t block  = own * n_fields + field;
                double *const     values = out.begin() + block * size;
                layout.change_basis(values, false);
                add_column(values,
                           size,
                           int((source * n_fields + field) * size + i),
                           rows[block]);
              }
        }
    for (std::vector<BlockEntry> &entries : rows)
      entries.shrink_to_fit();
    return rows;
  }
} // namespace Mimetic
