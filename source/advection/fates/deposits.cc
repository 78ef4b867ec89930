#include "deposits.h"

#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <numeric>

#include "base/field_structure.h"
#include "base/text.h"
#include "kernels/density_kernel.h"
#include "kernels/tensor_product.h"

namespace Mimetic
{
  FateTally::FateTally(const CellBatches &cells)
    : gained(cells.complex.boundary_faces.size())
    , deposited(gained.size() * cells.face_size)
  {}

  void
  FateTally::clear()
  {
    std::fill(gained.begin(), gained.end(), 0.);
    std::fill(deposited.begin(), deposited.end(), 0.);
    budget = {};
  }

  Deposits::Deposits(const CellBatches &cells, const Fate &fate)
    : cells(cells)
    , to_parts(inverse(cells.points.edge_moments))
  {
    if (fate.deposits())
      masses = cells.complex.space(cells.complex.dim).make_cochain();
  }

  std::vector<Simd>
  Deposits::add(const std::vector<const FateTally *> &tallies,
                const Simd *const                     before,
                std::vector<Simd>                    &refunds,
                Budget                               &budget)
  {
    const CellComplex &complex = cells.complex;
    const auto        &faces   = complex.boundary_faces;
    const unsigned int n = complex.degree + 1, face_dim = complex.dim - 1;
    std::vector<Simd>  gains(cells.n_batches);
    refunds = gains;
    for (const FateTally *tally : tallies)
      {
        budget.entered += tally->budget.entered;
        budget.left += tally->budget.left;
        for (std::size_t f = 0; f < tally->gained.size(); ++f)
          gains[faces[f].cell / simd_width][faces[f].cell % simd_width] +=
            tally->gained[f];
      }

    std::vector<double> amounts(cells.face_size), parts(amounts);
    for (std::size_t f = 0; f < faces.size() && masses.size() > 0; ++f)
      {
        std::fill(amounts.begin(), amounts.end(), 0.);
        for (const FateTally *tally : tallies)
          for (std::size_t q = 0; q < amounts.size(); ++q)
            amounts[q] += tally->deposited[f * amounts.size() + q];
        double total = std::accumulate(amounts.begin(), amounts.end(), 0.);
        if (total == 0)
          continue;
        apply_tensor(in_each_direction(face_dim, to_parts),
                     cube_extents(face_dim, n),
                     amounts.data(),
                     parts.data());
        const auto [cell, face, id] = faces[f];
        if (before != nullptr)
          {
            const unsigned int batch = cell / simd_width,
                               lane  = cell % simd_width;
            const double held =
              before[batch][lane] + gains[batch][lane] + refunds[batch][lane];
            const double kept = std::max(total + std::min(held, 0.), 0.);
            refunds[batch][lane] += total - kept;
            total           = kept;
            double positive = 0;
            for (double &part : parts)
              positive += part = std::max(part, 0.);
            for (double &part : parts)
              part = positive > 0 ? part / positive * total : 0;
          }
        budget.deposited += total;
        const unsigned int        stride = n_entries(cube_extents(face / 2, n));
        const unsigned int *const indices =
          &complex.space(complex.dim).indices[cell * cells.cell_size];
        for (unsigned int q = 0; q < parts.size(); ++q)
          masses.local_element(
            indices[line_start(q, stride, n) + face % 2 * (n - 1) * stride]) +=
            parts[q];
      }
    return gains;
  }

  void
  check_speeds(const Field         &field,
               const double         time,
               std::vector<double> &speeds)
  {
    double least = 0, greatest = 0;
    for (double &speed : speeds)
      {
        least    = std::min(least, speed);
        greatest = std::max(greatest, speed);
        speed    = std::max(speed, 0.);
      }
    if (least < -1e-12 * greatest)
      throw InputError(
        (field.structure ? field.structure->origin : "A speed of deposition") +
        ": it is " + format_number(least, 6) +
        " at t = " + format_number(time, 6) + ", and must not be negative.");
  }
} // namespace Mimetic
