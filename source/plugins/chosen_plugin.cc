#include "chosen_plugin.h"

#include <sstream>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    class NamedVelocity : public Velocity
    {
    public:
      NamedVelocity(std::string name, std::shared_ptr<const Velocity> velocity)
        : name(std::move(name))
        , velocity(std::move(velocity))
      {}

      CellFluxes
      shape(const CellComplex &complex,
            const unsigned int degree,
            const double       time) const override
      {
        return [this, of_cell = in_name_of(name, [&] {
                        return velocity->shape(complex, degree, time);
                      })](const unsigned int cell, double *fluxes) {
          in_name_of(name, [&] { of_cell(cell, fluxes); });
        };
      }

      bool
      has_fixed_shape() const override
      {
        return velocity->has_fixed_shape();
      }

      double
      amplitude(const double time) const override
      {
        return in_name_of(name, [&] { return velocity->amplitude(time); });
      }

      bool
      is_steady() const override
      {
        return velocity->is_steady();
      }

      std::vector<WeightedShape>
      steady_shapes(const CellComplex &complex,
                    const double       time) const override
      {
        return in_name_of(name, [&] {
          return velocity->steady_shapes(complex, time);
        });
      }

      std::vector<double>
      record_times() const override
      {
        return velocity->record_times();
      }

    private:
      const std::string                     name;
      const std::shared_ptr<const Velocity> velocity;
    };
  } // namespace

  std::string
  message_of(const std::exception &error)
  {
    const auto *const assertion =
      dynamic_cast<const dealii::ExceptionBase *>(&error);
    if (assertion == nullptr)
      return error.what();
    std::stringstream text;
    assertion->print_info(text);
    std::vector<std::string> words;
    for (std::string word; text >> word;)
      words.push_back(word);
    return words.empty() ? assertion->get_exc_name() : join(words, " ");
  }

  void
  rethrow_for_plugin(const std::string &name, bool is_input)
  {
    const std::string prefix  = "The plugin ";
    std::string       message = "It threw something that is no std::exception.";
    bool              on_every_rank = false;
    try
      {
        throw;
      }
    catch (const Error &error)
      {
        message = error.what();
        // One plugin may call another, as a diagnostic does the velocity.
        if (message.rfind(prefix, 0) == 0)
          throw;
        is_input |= dynamic_cast<const InputError *>(&error) != nullptr;
        on_every_rank = error.on_every_rank;
      }
    catch (const std::exception &error)
      {
        message = message_of(error);
      }
    catch (...)
      {}

    const auto raise = [&](auto error) {
      error.on_every_rank = on_every_rank;
      return error;
    };
    message = prefix + in_quotes(name) + " failed: " + message;
    if (is_input)
      throw raise(InputError(message));
    throw raise(RunError(message));
  }

  std::shared_ptr<const Velocity>
  named_velocity(const std::string              &name,
                 std::shared_ptr<const Velocity> velocity)
  {
    if (!velocity)
      throw InputError("It returned no velocity.");
    return std::make_shared<NamedVelocity>(name, std::move(velocity));
  }

  ChosenPlugin::ChosenPlugin(const PluginEntry &entry)
    : name(entry.name)
    , object(in_name_of(name, entry.make))
  {}

  void
  ChosenPlugin::prepare(const CellComplex &complex, const Problem &problem)
  {
    if (prepared_for == complex.identity)
      return;
    object->present_complex = &complex;
    object->present_problem = &problem;
    in_name_of(name, [&] { object->setup_system(); });
    prepared_for = complex.identity;
  }
} // namespace Mimetic
