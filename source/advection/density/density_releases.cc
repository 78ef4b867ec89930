#include <map>

#include "density_system.h"

// The member of DensitySystem that takes releases.
namespace Mimetic
{
  std::vector<double>
  DensitySystem::release(const std::vector<Dose>         &doses,
                         const std::vector<unsigned int> &changed,
                         const double                     time)
  {
    const std::size_t n = cells.cell_size;
    // By field and batch.
    std::map<std::pair<unsigned int, unsigned int>, std::vector<Simd>> added;
    for (const auto &[field, spot, amount, height] : doses)
      {
        std::vector<Simd> &masses = added[{field, spot->site / simd_width}];
        masses.resize(n);
        for (std::size_t i = 0; i < n; ++i)
          masses[i][spot->site % simd_width] += amount * spot->shares[i];
      }

    std::vector<double> squares(n_fields);
    std::vector<Simd>   moments(n);
    for (const auto &[place, masses] : added)
      {
        const auto [field, batch] = place;
        // The limiter weighs mixing ratios with the density that it saw last.
        if (has_ratios)
          fields.read_exact_pieces(0, batch);
        Simd *const pieces = fields.read_exact_pieces(field, batch);
        cells.points.to_moments(masses.data(), moments.data());
        for (std::size_t i = 0; i < n; ++i)
          {
            pieces[i] += masses[i];
            squares[field] += sum_of_lanes(moments[i] * moments[i] *
                                           cells.inverse_mass[batch * n + i]);
          }
        fields.ledgers[field].open(batch, pieces);
        if (limiter != nullptr)
          limiter->adopt(field, batch, pieces);
        fields.write_pieces(field, batch, pieces);
      }
    if (limiter != nullptr)
      limiter->follow_adopted(changed, time);
    fields.note_change();
    traced = nullptr;
    return squares;
  }
} // namespace Mimetic
