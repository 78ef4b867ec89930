#include "interior_product.h"

#include "base/ranks.h"
#include "kernels/cell_derivative.h"

namespace Mimetic
{
  ProductFactory
  make_product_factory(const CellComplex &complex,
                       const Problem     &problem,
                       const Product      product,
                       const unsigned int k,
                       const OwnProduct  &own_product)
  {
    const unsigned int   carried = form_degree(problem.form, complex.dim);
    const ProductSetting setting{complex,
                                 k,
                                 k == complex.dim && carried > 0,
                                 k > carried,
                                 problem.walls,
                                 traits_of(product),
                                 own_product};
    if (own_product)
      return make_own_factory(setting);
    if (setting.is_mass_flux && setting.traits.is_stable)
      return make_density_factory(setting);
    // With mean traces, a local product is unstable for the other forms.
    return setting.traits.dissipates ? make_upwind_factory(setting) :
                                       make_galerkin_factory(setting);
  }

  InteriorProduct::InteriorProduct(const ProductSetting &setting,
                                   const FlowSnapshot   &flow,
                                   const bool            is_upwind)
    : complex(setting.complex)
    , from(complex.space(setting.k))
    , to(complex.space(setting.k - 1))
    , prescribed_by_batch(n_batches(complex))
    , derivative(from.lattice.size)
  {
    if (!complex.has_boundary)
      return;
    intakes = find_intakes(complex,
                           flow,
                           setting.walls,
                           is_upwind && !setting.is_mass_flux);
    if (setting.is_mass_flux)
      {
        prescribe(entries_without_outflow(complex, flow, setting.walls));
        return;
      }

    const unsigned int k   = to.lattice.k;
    const auto         has = [&](const std::size_t count) {
      return over_ranks(MPI_MAX, double(count), complex.communicator) > 0;
    };
    const std::vector<bool> faces = faces_with(intakes, Intake::partial);
    if (!has(std::count(faces.begin(), faces.end(), true)))
      return;
    const Cochain entered = entries_on_faces(complex, k, faces);
    // With σ given wherever the flow enters, the Galerkin product cannot feed
    // the energy of a scalar.
    const Cochain pinned =
      !is_upwind ?
        entered :
      setting.is_of_derivative ?
        entries_within(complex, k, faces_with(intakes, Intake::full)) :
        to.make_cochain();
    for (unsigned int i = 0; i < entered.locally_owned_size(); ++i)
      if (entered.local_element(i) != 0 && pinned.local_element(i) == 0)
        open_entries.push_back(i);
    has_open_entries = has(open_entries.size());
    prescribe(pinned);
  }

  void
  InteriorProduct::prescribe(Cochain mask)
  {
    for (const unsigned int i : prescribed_entries)
      mask.local_element(i) = 1;
    prescribed_entries.clear();
    for (unsigned int i = 0; i < mask.locally_owned_size(); ++i)
      if (mask.local_element(i) != 0)
        prescribed_entries.push_back(i);
    open_entries.erase(std::remove_if(open_entries.begin(),
                                      open_entries.end(),
                                      [&](const unsigned int i) {
                                        return mask.local_element(i) != 0;
                                      }),
                       open_entries.end());

    const CellValues cells = gather_cells(complex, to, mask, Signs::ignore);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      for (unsigned int i = 0; i < cells.size; ++i)
        for (unsigned int lane = 0; lane < simd_width; ++lane)
          if (cells.batch(batch)[i][lane] != 0)
            {
              prescribed_by_batch[batch].resize(cells.size);
              prescribed_by_batch[batch][i][lane] = 1;
            }
  }

  const Simd *
  InteriorProduct::prescribed(const unsigned int batch) const
  {
    const auto &mask = prescribed_by_batch[batch];
    return mask.empty() ? nullptr : mask.data();
  }

  void
  InteriorProduct::contract_free_rows(const unsigned int batch,
                                      const Simd        *form,
                                      Simd              *out) const
  {
    contract_batch(batch, form, out);
    if (const Simd *mask = prescribed(batch))
      for (unsigned int i = 0; i < to.lattice.size; ++i)
        out[i] *= 1 - mask[i];
  }

  void
  InteriorProduct::contract_derivative_batch(const unsigned int batch,
                                             const Simd        *flux,
                                             Simd              *out,
                                             const bool         is_cut) const
  {
    exterior_derivative(to.lattice, from.lattice, flux, derivative.data());
    contract_free_rows(batch, derivative.data(), out);
    for (unsigned int i = 0; i < cuts.size && is_cut; ++i)
      out[i] *= cuts.batch(batch)[i];
  }

  void
  InteriorProduct::contract(const Cochain &form, Cochain &moments) const
  {
    cell_loop(
      complex, from, form, *rows, moments, Write::add, [&](auto... args) {
        contract_free_rows(args...);
      });
  }

  void
  InteriorProduct::contract_derivative(const Cochain &flux,
                                       Cochain       &result) const
  {
    cell_loop(complex, to, flux, *rows, result, Write::add, [&](auto... args) {
      contract_derivative_batch(args..., false);
    });
  }

  void
  InteriorProduct::contract_sides(const Cochain &flux,
                                  Cochain       &result,
                                  const bool     is_cut) const
  {
    cell_loop(
      complex, *rows, flux, *rows, result, Write::add, [&](auto... args) {
        contract_derivative_batch(args..., is_cut);
      });
  }

  void
  InteriorProduct::mass(const Cochain &flux, Cochain &result) const
  {
    cell_loop(complex, to, flux, *rows, result, Write::add, [&](auto... args) {
      mass_batch(args...);
    });
  }

  Cochain
  InteriorProduct::boundary_moments(const Cochain &data) const
  {
    Cochain moments = to.make_cochain();
    cell_loop(complex,
              to,
              data,
              *rows,
              moments,
              Write::add,
              [&](const unsigned int batch, const Simd *in, Simd *out) {
                const Simd *mask = prescribed(batch);
                if (mask != nullptr)
                  mass_batch(batch, in, out);
                for (unsigned int i = 0; i < to.lattice.size; ++i)
                  out[i] = mask != nullptr ? mask[i] * out[i] : Simd{};
              });
    return moments;
  }

  unsigned int
  InteriorProduct::solve_mass(const Cochain      &moments,
                              Cochain            &flux,
                              const StoppingRule &rule) const
  {
    inverse_mass(moments, flux);
    if (is_local())
      return 0;

    StageVector b = make_stage_vector(flux, 1), x = b;
    b.block(0) = moments;
    x.block(0) = flux;
    const unsigned int iterations =
      solve_by_gmres([&](const StageVector &in,
                         StageVector &out) { mass(in.block(0), out.block(0)); },
                     [&](const StageVector &in, StageVector &out) {
                       inverse_mass(in.block(0), out.block(0));
                     },
                     b,
                     x,
                     x.l2_norm(),
                     rule);
    flux = x.block(0);
    return iterations;
  }

  void
  InteriorProduct::visit_cell_matrices(
    const std::function<void(unsigned int, const Matrix &, const Matrix &)>
      &visit) const
  {
    // The kernels applied to unit vectors give the columns, at the cost of sum
    // factorization.
    const unsigned int  n = to.lattice.size;
    std::vector<Matrix> masses(std::min(simd_width, complex.n_cells),
                               Matrix(n, n));
    std::vector<Matrix> transports = masses;
    std::vector<Simd>   unit(n), mass_column(n), transport_column(n);
    for (unsigned int batch = 0; batch < n_batches(complex); ++batch)
      {
        const unsigned int lanes = n_lanes(complex, batch);
        for (unsigned int j = 0; j < n; ++j)
          {
            unit[j] += 1;
            mass_batch(batch, unit.data(), mass_column.data());
            contract_derivative_batch(batch,
                                      unit.data(),
                                      transport_column.data(),
                                      true);
            unit[j] = Simd{};
            for (unsigned int lane = 0; lane < lanes; ++lane)
              for (unsigned int i = 0; i < n; ++i)
                {
                  masses[lane](i, j)     = mass_column[i][lane];
                  transports[lane](i, j) = transport_column[i][lane];
                }
          }
        for (unsigned int lane = 0; lane < lanes; ++lane)
          visit(batch * simd_width + lane, masses[lane], transports[lane]);
      }
  }
} // namespace Mimetic
