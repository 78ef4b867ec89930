#include "hosted_run.h"

#include <sstream>
#include <utility>

#include "application.h"
#include "base/ranks.h"
#include "driver.h"
#include "failure.h"
#include "field_arrays.h"
#include "io/model_parameters.h"

namespace Mimetic
{
  /// Hands on what a Console has written, whenever that flushes.
  class ForwardedLines : public std::stringbuf
  {
  public:
    ForwardedLines(const HostedRun::Listener &listener, const bool is_error)
      : listener(listener)
      , is_error(is_error)
    {}

    std::ostream stream{this};

  private:
    int
    sync() override
    {
      if (const std::string text = str(); !text.empty())
        listener.say(text.substr(0, text.size() - 1), is_error);
      str("");
      return 0;
    }

    const HostedRun::Listener &listener;
    const bool                 is_error;
  };

  /// The host's messages cannot be taken for ours, and it may free its own.
  struct OwnCommunicator
  {
    explicit OwnCommunicator(const int handle)
    {
      MPI_Comm original = handle < 0 ? MPI_COMM_WORLD : MPI_Comm_f2c(handle);
      if (original == MPI_COMM_NULL)
        throw InputError("The communicator is null on this rank. Run only "
                         "on the ranks that belong to it.");
      MPI_Comm_dup(original, &ranks);
    }

    OwnCommunicator(const OwnCommunicator &) = delete;

    ~OwnCommunicator() { MPI_Comm_free(&ranks); }

    MPI_Comm ranks = MPI_COMM_NULL;
  };

  struct HostedRun::Implementation
  {
    Implementation(MemoryFiles data, const int handle, Listener host)
      : data(std::move(data))
      , listener(std::move(host))
      , communicator(handle)
      , console(out.stream, errors.stream, communicator.ranks)
      , failure(communicator.ranks, console)
    {}

    /// Does some @p work with the data in reach, and lets all ranks fail alike.
    template <typename Work>
    auto
    attempt(const Work &work)
    {
      const MountedFiles mounted(data);
      try
        {
          return work();
        }
      catch (...)
        {
          const auto [status, message] = failure.agree();
          if (status == 2)
            throw InputError(message);
          throw RunError(message);
        }
    }

    const MemoryFiles          data;
    const Listener             listener;
    const OwnCommunicator      communicator;
    ForwardedLines             out{listener, false}, errors{listener, true};
    Console                    console;
    FailureReporter            failure;
    std::string                directory;
    std::unique_ptr<Driver>    driver;
    std::optional<FieldArrays> arrays;
    /// That of the mesh which the #arrays are for, if it keeps its volumes.
    std::optional<unsigned long long> identity;
  };

  HostedRun::HostedRun(const std::string     &file,
                       std::vector<Statement> settings,
                       MemoryFiles            data,
                       const bool             resume,
                       const int              communicator,
                       Listener               listener)
    : implementation(std::make_unique<Implementation>(std::move(data),
                                                      communicator,
                                                      std::move(listener)))
  {
    Implementation &self = *implementation;
    CommandLine     command;
    command.file     = file;
    command.settings = std::move(settings);
    self.attempt([&] {
      Parameters parameters =
        load_run(command, self.communicator.ranks, self.console);
      // The host's result has the fields, on any mesh.
      if (const std::string key = "Output/Field format";
          parameters[key].is("auto") && !uses_model_grid(parameters))
        parameters.set({key, {"vtu, netcdf"}, "the default in Python"});
      self.directory = absolute(parameters["Output/Directory"].path());
      self.console.draw_progress =
        [&self, end = parameters["Time/End time"].number()](const double time) {
          self.listener.progress(std::abs(time) / end, time);
        };
      self.driver = std::make_unique<Driver>(std::move(parameters),
                                             resume,
                                             self.communicator.ranks,
                                             self.console);
    });
  }

  HostedRun::~HostedRun() = default;

  std::string
  HostedRun::run()
  {
    Implementation &self = *implementation;
    return self.attempt([&] { return self.driver->run().reason; });
  }

  void
  HostedRun::start()
  {
    implementation->attempt([&] { implementation->driver->start(); });
  }

  std::string
  HostedRun::advance(const double time)
  {
    Implementation &self = *implementation;
    return self.attempt([&] { return self.driver->advance(time); });
  }

  void
  HostedRun::finish()
  {
    implementation->attempt([&] { implementation->driver->finish(); });
  }

  std::pair<std::vector<LabelledArray>, std::vector<LabelledArray>>
  HostedRun::fields()
  {
    Implementation &self = *implementation;
    return self.attempt([&] {
      const Driver      &driver  = *self.driver;
      const CellComplex &complex = driver.grid().complex();
      if (self.identity != complex.identity)
        self.arrays.emplace(driver.field_arrays());
      if (driver.present().columns() == nullptr)
        self.identity = complex.identity;
      return std::pair(self.arrays->of(driver.present()),
                       self.arrays->coordinates);
    });
  }

  void
  HostedRun::set_fields(const std::vector<std::vector<double>> &values)
  {
    Implementation &self = *implementation;
    self.attempt([&] {
      if (const std::vector<Cochain> states =
            self.arrays.value().states_with(values, self.driver->present());
          !states.empty())
        self.driver->replace_states(states);
    });
  }

  std::pair<double, double>
  HostedRun::times() const
  {
    return implementation->driver->times();
  }

  bool
  HostedRun::has_failed() const
  {
    return implementation->driver->has_failed();
  }

  bool
  HostedRun::is_alone() const
  {
    return rank_count(implementation->communicator.ranks) == 1;
  }

  std::string
  HostedRun::directory() const
  {
    return implementation->directory;
  }

  bool
  HostedRun::interrupt(const bool is_asked)
  {
    return StopRequest::is_interrupted.exchange(is_asked);
  }
} // namespace Mimetic
