#include "mode_operator.h"

#include <cmath>

#include "advection/velocities/courant.h"
#include "base/collective.h"
#include "base/power_method.h"
#include "forms/measured_complex.h"
#include "forms/rough_cochain.h"

namespace Mimetic
{
  namespace
  {
    /// Beside fields this large, sources and inflow vanish in the rounding.
    constexpr double beyond_data = 0x1p200;

    /// Other noise for each @p seed. The entries that are zero stay so.
    Cochain
    scrambled(Cochain noise, const unsigned int seed)
    {
      for (double &entry : noise)
        entry = std::sin((100 + 37. * seed) * entry);
      return noise;
    }
  } // namespace

  bool
  modes_need_steps(const CellComplex &complex, const Problem &problem)
  {
    return changes_in_time(problem) || !problem.reactions.empty() ||
           as_measured(complex) != nullptr;
  }

  ModeOperator::ModeOperator(PeriodMap &map)
    : map(map)
    , takes_steps(!map.steps.empty())
    , k(form_degree(map.problem.form, map.complex.dim))
    , weights(map.entry_weights())
    , fields(1 + map.problem.tracers.size(), weights)
  {
    moving = inverse_weights = weights;
    moving                   = 1.;
    for (double &entry : inverse_weights)
      entry = 1 / entry;

    AllFields  vector = rough_fields(0), change = vector;
    const Form form = map.problem.form;
    if (form != Form::density)
      {
        evaluate(vector, change);
        if (takes_steps)
          change -= vector;
        const double least =
          1e-12 * std::max(change.linfty_norm(), takes_steps ? 1. : 0.);
        for (unsigned int i = 0; i < moving.locally_owned_size(); ++i)
          moving.local_element(i) =
            std::abs(change.block(0).local_element(i)) > least ? 1 : 0;
      }
    if (k > 0 && k < map.complex.dim)
      spurious.emplace(map.complex, form, moving);

    if (!takes_steps)
      radius = 1.3 * radius_by_power_method(12, [&](const double factor) {
                 evaluate(vector, change);
                 vector.equ(factor, change);
                 return vector.l2_norm();
               });
    check_finite(radius);
    if (moving.linfty_norm() == 0 || (!takes_steps && radius == 0))
      throw everywhere(
        InputError("Nothing changes the field, so every field is a mode. Give "
                   "the problem a velocity or a diffusivity."));
    if (takes_steps)
      return;

    // The higher the degree, the nearer the spectrum has to be to the real
    // axis.
    const Velocity &velocity = *map.problem.velocity;
    const double    of_flow  = upwind_radius(map.complex.degree) *
                           std::abs(velocity.amplitude(0)) *
                           crossing_rate(map.complex, velocity, 0);
    filter_degree = static_cast<unsigned int>(std::min(16., radius / of_flow));
  }

  AllFields
  ModeOperator::rough_fields(const unsigned int seed) const
  {
    const Cochain rough  = rough_cochain(map.complex, k);
    AllFields     vector = make_stage_vector(rough, fields.size());
    for (unsigned int f = 0; f < vector.n_blocks(); ++f)
      {
        vector.block(f) = scrambled(rough, seed * vector.n_blocks() + f);
        vector.block(f).scale(moving);
      }
    return vector;
  }

  AllFields
  ModeOperator::noise(const unsigned int seed) const
  {
    AllFields vector = rough_fields(1 + seed);
    if (is_flux())
      vector.block(0) =
        spurious->curl(scrambled(rough_cochain(map.complex, k - 1), seed));
    return vector;
  }

  AllFields
  ModeOperator::to_fields(AllFields vector) const
  {
    for (unsigned int f = 0; f < vector.n_blocks(); ++f)
      vector.block(f).scale(inverse_weights);
    return vector;
  }

  void
  ModeOperator::evaluate(const AllFields             &in,
                         AllFields                   &out,
                         const std::function<void()> &after_each_step)
  {
    // The other forms have the weight one.
    const bool is_density = map.problem.form == Form::density;
    if (takes_steps)
      {
        out = map(to_fields(in) *= beyond_data, after_each_step);
        out /= beyond_data;
      }
    else
      {
        if (map.control.must_stop())
          throw Interruption();
        map.control.show_progress("Evaluation " + std::to_string(count + 1) +
                                  map.status);
        for (unsigned int f = 0; f < in.n_blocks(); ++f)
          fields[f] = in.block(f);
        for (unsigned int f = 0; f < in.n_blocks() && is_density; ++f)
          fields[f].scale(inverse_weights);
        map.transport.tendency(0, false, fields, rates);
        for (unsigned int f = 0; f < in.n_blocks(); ++f)
          out.block(f).swap(rates[f]);
      }
    for (unsigned int f = 0; f < out.n_blocks() && is_density; ++f)
      out.block(f).scale(weights);
    ++count;
  }

  void
  ModeOperator::apply(const AllFields &in, AllFields &out)
  {
    evaluate(in, out);
    if (!takes_steps)
      out.sadd(1 / radius, 1, in);
    // Rounding feeds the modes with a divergence, which hardly decay. A period
    // costs more than their removal, and an evaluation less.
    if (is_flux() && takes_steps)
      out.block(0) = spurious->exact_part(out.block(0));
    else if (is_flux())
      spurious->damp_divergence(in.block(0), out.block(0));
    out.block(0).scale(moving);
  }

  std::complex<double>
  ModeOperator::exponent(const std::complex<double> value) const
  {
    const std::complex<double> found =
      takes_steps ? std::log(value) / map.length() : (value - 1.) * radius;
    return {found.real(), std::abs(found.imag())};
  }

  double
  ModeOperator::frequency(const std::complex<double> value,
                          const AllFields           &real,
                          const AllFields           &imaginary)
  {
    if (!takes_steps || value.imag() == 0)
      return exponent(value).imag();

    // The overlap of the mode with its start turns by little in each step.
    std::vector<std::complex<double>> overlaps(map.steps.size());
    AllFields                         image = real;
    for (const bool is_real : {true, false})
      {
        auto overlap = overlaps.begin();
        evaluate(is_real ? real : imaginary, image, [&] {
          AllFields now = fields_of(map.transport);
          for (unsigned int f = 0; f < now.n_blocks(); ++f)
            now.block(f).scale(weights);
          const double along = real * now, across = imaginary * now;
          *overlap++ += is_real ? std::complex(along, -across) :
                                  std::complex(across, along);
        });
      }
    double               angle  = 0;
    std::complex<double> before = 1;
    for (const std::complex<double> overlap : overlaps)
      angle += std::arg(overlap / std::exchange(before, overlap));
    angle -= std::remainder(angle - std::arg(value), 2 * M_PI);
    return std::abs(angle) / map.length();
  }
} // namespace Mimetic
