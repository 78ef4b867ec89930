#include "cell_loop.h"

#include <optional>

#include "base/collective.h"
#include "kernels/transposition.h"
#include "layout.h"

namespace Mimetic
{
  namespace
  {
    /**
     * A cochain whose ghost entries are up to date while this lives. A caller's
     * vector with other ghost entries than those of the space is copied.
     */
    class ReadGhosts
    {
    public:
      ReadGhosts(const FormSpace &space, const Cochain &given)
        : cochain(given.get_partitioner() == space.partitioner ?
                    given :
                    copy_of(space, given))
      {
        cochain.update_ghost_values();
      }

      ~ReadGhosts() { cochain.zero_out_ghost_values(); }

    private:
      const Cochain &
      copy_of(const FormSpace &space, const Cochain &given)
      {
        check_layout(space, given, "The form");
        copy.emplace(space.partitioner).copy_locally_owned_data_from(given);
        return *copy;
      }

      std::optional<Cochain> copy;

    public:
      const Cochain &cochain;
    };

    /// Calls `action(i, lane, index, sign)` for each value of a batch.
    template <typename Action>
    void
    for_batch_entries(const CellComplex &complex,
                      const FormSpace   &space,
                      const unsigned int batch,
                      const Action      &action)
    {
      const unsigned int  size    = space.lattice.size;
      const std::size_t   first   = std::size_t(batch) * simd_width * size;
      const unsigned int *indices = space.indices.data() + first;
      const signed char  *signs   = space.signs.data() + first;
      const unsigned int  lanes   = n_lanes(complex, batch);
      for (unsigned int lane = 0; lane < lanes; ++lane)
        {
          for (unsigned int i = 0; i < size; ++i)
            action(i, lane, indices[i], static_cast<double>(signs[i]));
          indices += size;
          signs += size;
        }
    }

    /// Calls `action(place, index, weight)` for each term of a hanging value.
    template <typename Action>
    void
    for_hanging_terms(const CellComplex &complex,
                      const FormSpace   &space,
                      const unsigned int batch,
                      const Action      &action)
    {
      if (!space.hanging.empty())
        for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
          for (const auto &term :
               space.hanging_terms(batch * simd_width + lane))
            action(term.slot * simd_width + lane, term.index, term.weight);
    }

    void
    gather_batch(const CellComplex &complex,
                 const FormSpace   &space,
                 const Cochain     &cochain,
                 const unsigned int batch,
                 Simd              *out,
                 const Signs        signs = Signs::apply)
    {
      // The entries of a density are in the order of the cells.
      if (const std::size_t size = space.lattice.size;
          space.lattice.k == complex.dim)
        return cells_to_lanes(cochain.begin() + batch * size * simd_width,
                              n_lanes(complex, batch),
                              size,
                              out);
      if (n_lanes(complex, batch) < simd_width)
        std::fill_n(out, space.lattice.size, Simd{});
      const double *entries = cochain.begin();
      auto         *lanes   = reinterpret_cast<double *>(out);
      if (signs == Signs::apply)
        for_batch_entries(
          complex, space, batch, [=](auto i, auto lane, auto index, auto sign) {
            lanes[i * simd_width + lane] = sign * entries[index];
          });
      else
        for_batch_entries(complex,
                          space,
                          batch,
                          [=](auto i, auto lane, auto index, auto) {
                            lanes[i * simd_width + lane] = entries[index];
                          });
      if (signs == Signs::apply)
        for_hanging_terms(complex,
                          space,
                          batch,
                          [=](auto place, auto index, auto weight) {
                            lanes[place] += weight * entries[index];
                          });
    }

    void
    scatter_batch(const CellComplex &complex,
                  const FormSpace   &space,
                  const Simd        *in,
                  const unsigned int batch,
                  Cochain           &cochain,
                  const Write        write,
                  const Signs        signs = Signs::apply)
    {
      double     *entries = cochain.begin();
      const auto *lanes   = reinterpret_cast<const double *>(in);
      if (write == Write::assign)
        for_batch_entries(
          complex, space, batch, [=](auto i, auto lane, auto index, auto sign) {
            entries[index] = sign * lanes[i * simd_width + lane];
          });
      else if (signs == Signs::apply)
        for_batch_entries(
          complex, space, batch, [=](auto i, auto lane, auto index, auto sign) {
            entries[index] += sign * lanes[i * simd_width + lane];
          });
      else
        for_batch_entries(complex,
                          space,
                          batch,
                          [=](auto i, auto lane, auto index, auto) {
                            entries[index] += lanes[i * simd_width + lane];
                          });
    }

    void
    scatter_hanging(const CellComplex &complex,
                    const FormSpace   &space,
                    const Simd        *in,
                    const unsigned int batch,
                    Cochain           &cochain)
    {
      for_hanging_terms(complex,
                        space,
                        batch,
                        [&](auto place, auto index, auto weight) {
                          cochain.local_element(index) +=
                            weight * in[place / simd_width][place % simd_width];
                        });
    }

    void
    finish_writing(Cochain &cochain, const Write write)
    {
      // The owner of an entry has a cell that assigned it too.
      if (write == Write::assign)
        cochain.zero_out_ghost_values();
      else
        cochain.compress(dealii::VectorOperation::add);
    }
  } // namespace

  void
  cell_loop(const CellComplex &complex,
            const FormSpace   &from,
            const Cochain     &in,
            const FormSpace   &to,
            Cochain           &out,
            const Write        write,
            const BatchKernel &kernel)
  {
    std::vector<Simd> result(to.lattice.size);
    out = 0.;
    visit_batches(
      complex, from, in, [&](const unsigned int batch, const Simd *values) {
        kernel(batch, values, result.data());
        scatter_batch(complex, to, result.data(), batch, out, write);
        if (write == Write::add)
          scatter_hanging(complex, to, result.data(), batch, out);
      });
    finish_writing(out, write);
  }

  void
  visit_batches(const CellComplex                                     &complex,
                const FormSpace                                       &space,
                const Cochain                                         &cochain,
                const std::function<void(unsigned int, const Simd *)> &visit)
  {
    const ReadGhosts  ghosts(space, cochain);
    std::vector<Simd> values(space.lattice.size);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        gather_batch(complex, space, ghosts.cochain, batch, values.data());
        visit(batch, values.data());
      }
  }

  void
  visit_cells(const CellComplex                                       &complex,
              const FormSpace                                         &space,
              const Cochain                                           &cochain,
              const std::function<void(unsigned int, const double *)> &visit)
  {
    const ReadGhosts    ghosts(space, cochain);
    std::vector<double> values(space.lattice.size);
    collectively(complex.communicator, [&] {
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          space.gather(ghosts.cochain, cell, values.data());
          visit(cell, values.data());
        }
    });
  }

  Cochain
  assign_cells(const CellComplex                                 &complex,
               const FormSpace                                   &space,
               const std::function<void(unsigned int, double *)> &fill)
  {
    Cochain             cochain = space.make_cochain();
    std::vector<double> values(space.lattice.size);
    std::vector<Simd>   lanes(space.lattice.size);
    collectively(complex.communicator, [&] {
      for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
        {
          for (unsigned int lane = 0; lane < n_lanes(complex, batch); ++lane)
            {
              fill(batch * simd_width + lane, values.data());
              for (unsigned int i = 0; i < values.size(); ++i)
                lanes[i][lane] = values[i];
            }
          scatter_batch(
            complex, space, lanes.data(), batch, cochain, Write::assign);
        }
    });
    finish_writing(cochain, Write::assign);
    return cochain;
  }

  Cochain
  assign_batches(const CellComplex                               &complex,
                 const FormSpace                                 &space,
                 const std::function<void(unsigned int, Simd *)> &fill)
  {
    Cochain           cochain = space.make_cochain();
    std::vector<Simd> values(space.lattice.size);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        fill(batch, values.data());
        scatter_batch(
          complex, space, values.data(), batch, cochain, Write::assign);
      }
    finish_writing(cochain, Write::assign);
    return cochain;
  }

  Cochain
  mean_of_cells(const CellComplex                                 &complex,
                const FormSpace                                   &space,
                const std::function<void(unsigned int, double *)> &fill)
  {
    CellValues          shares = equal_shares(complex, space);
    std::vector<double> values(shares.size);
    collectively(complex.communicator, [&] {
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          fill(cell, values.data());
          for (unsigned int i = 0; i < shares.size; ++i)
            shares.set(cell, i, shares.get(cell, i) * values[i]);
        }
    });
    return sum_cells(complex, space, shares, Signs::apply);
  }

  CellValues
  gather_cells(const CellComplex &complex,
               const FormSpace   &space,
               const Cochain     &cochain,
               const Signs        signs)
  {
    const ReadGhosts ghosts(space, cochain);
    CellValues       values(complex, space.lattice.size);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      gather_batch(
        complex, space, ghosts.cochain, batch, values.batch(batch), signs);
    return values;
  }

  Cochain
  sum_cells(const CellComplex &complex,
            const FormSpace   &space,
            const CellValues  &values,
            const Signs        signs)
  {
    Cochain cochain = space.make_cochain();
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      scatter_batch(
        complex, space, values.batch(batch), batch, cochain, Write::add, signs);
    finish_writing(cochain, Write::add);
    return cochain;
  }

  Cochain
  add_up_cells(const CellComplex &complex,
               const FormSpace   &space,
               const CellValues  &values)
  {
    Cochain cochain = space.make_cochain();
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        scatter_batch(
          complex, space, values.batch(batch), batch, cochain, Write::add);
        scatter_hanging(complex, space, values.batch(batch), batch, cochain);
      }
    finish_writing(cochain, Write::add);
    return cochain;
  }

  Cochain
  entries_on_faces(const CellComplex       &complex,
                   const unsigned int       k,
                   const std::vector<bool> &chosen)
  {
    const FormSpace                       &space = complex.space(k);
    std::vector<std::vector<unsigned int>> on_face(std::size_t(2) *
                                                   complex.dim);
    for (unsigned int face = 0; face < on_face.size(); ++face)
      on_face[face] = space.lattice.on_face(face);
    CellValues flags(complex, space.lattice.size);
    for (std::size_t f = 0; f < chosen.size(); ++f)
      if (const BoundaryFace &face = complex.boundary_faces[f]; chosen[f])
        for (const unsigned int i : on_face[face.face])
          flags.set(face.cell, i, 1);
    return sum_cells(complex, space, flags, Signs::ignore);
  }

  CellValues
  partition_of_unity(const CellComplex &complex,
                     const FormSpace   &space,
                     CellValues         scores)
  {
    const CellValues sums =
      gather_cells(complex,
                   space,
                   sum_cells(complex, space, scores, Signs::ignore),
                   Signs::ignore);
    for (std::size_t i = 0; i < sums.values.size(); ++i)
      scores.values[i] =
        sums.values[i] > 0 ? scores.values[i] / sums.values[i] : Simd{};
    return scores;
  }

  CellValues
  equal_shares(const CellComplex &complex, const FormSpace &space)
  {
    CellValues ones(complex, space.lattice.size);
    std::fill(ones.values.begin(), ones.values.end(), Simd{} + 1);
    return partition_of_unity(complex, space, std::move(ones));
  }
} // namespace Mimetic
