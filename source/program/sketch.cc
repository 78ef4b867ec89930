#include "sketch.h"

#include <deal.II/base/mpi.h>
#include <deal.II/grid/cell_id.h>

#include <cmath>

#include "basis/quadrature.h"
#include "forms/field_sampler.h"

namespace Mimetic
{
  namespace
  {
    /// The finalizer of SplitMix64.
    std::uint64_t
    scrambled(std::uint64_t bits)
    {
      bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
      bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
      return bits ^ bits >> 31;
    }

    std::uint64_t
    hash_of_child(const std::uint64_t parent, const unsigned int child)
    {
      return scrambled(parent + child + 1);
    }

    std::uint64_t
    hash_of_cell(const CellKey &key)
    {
      const dealii::CellId id   = to_cell_id(key);
      std::uint64_t        hash = scrambled(id.get_coarse_cell_id() + 1);
      for (const std::uint8_t child : id.get_child_indices())
        hash = hash_of_child(hash, child);
      return hash;
    }
  } // namespace

  Sketch::Sketch(const Mesh        &mesh,
                 const Form         form,
                 const Cochain     &state,
                 const unsigned int n_points,
                 const bool         in_children)
    : sums(1 << 16)
  {
    const CellComplex &complex = mesh.complex();
    const Rule         rule =
      in_children ? composite_gauss({0, 0.5, 1}, n_points) : gauss(n_points);
    const std::vector<double> weights =
      tensor_weights(complex.dim, rule.weights);
    const std::vector<CellKey> keys = mesh.cell_keys();
    FieldSampler               sampler(complex, form, rule.points);
    std::vector<double>        values;

    const CellValues cells =
      gather_cells(complex,
                   complex.space(form_degree(form, complex.dim)),
                   state,
                   Signs::apply);
    for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
      {
        sampler.sample(cells, cell, values);
        const std::uint64_t cell_hash = hash_of_cell(keys[cell]);
        for (std::size_t q = 0; q < weights.size(); ++q)
          {
            unsigned int child = 0, place = 0;
            for (std::size_t a = 0, rest = q; a < complex.dim;
                 ++a, rest /= rule.points.size())
              {
                child |= rest % rule.points.size() / n_points << a;
                place = place * n_points + rest % n_points;
              }
            std::uint64_t hash = scrambled(
              (in_children ? hash_of_child(cell_hash, child) : cell_hash) ^
              place);
            sum_of_hashes += hash;
            const double root =
              std::sqrt(weights[q] * sampler.geometry.frames[q].volume);
            for (unsigned int c = 0; c < sampler.n_components; ++c)
              {
                hash = scrambled(hash + 1);
                sums[hash % sums.size()] +=
                  (hash >> 63 != 0 ? root : -root) *
                  values[q * sampler.n_components + c];
              }
          }
      }

    dealii::Utilities::MPI::sum(sums, complex.communicator, sums);
    MPI_Allreduce(MPI_IN_PLACE,
                  &sum_of_hashes,
                  1,
                  MPI_UINT64_T,
                  MPI_SUM,
                  complex.communicator);
  }

  std::optional<double>
  Sketch::distance(const Sketch &other) const
  {
    if (sum_of_hashes != other.sum_of_hashes)
      return {};
    double square = 0;
    for (std::size_t i = 0; i < sums.size(); ++i)
      square += (sums[i] - other.sums[i]) * (sums[i] - other.sums[i]);
    return std::sqrt(square);
  }
} // namespace Mimetic
