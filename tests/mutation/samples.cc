#include "samples.h"

#include <fstream>
#include <set>
#include <sstream>

#include "program/application.h"
#include "winds.h"

namespace Mimetic::Testing
{
  namespace fs = std::filesystem;

  namespace
  {
    std::set<fs::path>
    files_in(const fs::path &folder)
    {
      std::set<fs::path> files;
      for (const auto &entry : fs::recursive_directory_iterator(folder))
        if (entry.is_regular_file())
          files.insert(entry.path());
      return files;
    }

    /// No mutation can make the run long or large, or write anywhere else.
    std::vector<std::string>
    short_run(const std::string              &file,
              const std::vector<std::string> &more = {})
    {
      std::vector<std::string> arguments = {file,
                                            "--set=Time/End time=0.004",
                                            "--set=Time/Step size=0.002",
                                            "--set=Solver/Memory limit=0.4",
                                            "--set=Output/Directory=output"};
      arguments.insert(arguments.end(), more.begin(), more.end());
      return arguments;
    }

    Verdict
    run_in(const fs::path &folder, const std::vector<std::string> &arguments)
    {
      fs::current_path(folder);
      std::ostringstream out, errors;
      Console            console(out, errors, MPI_COMM_WORLD);
      const int status = run_program(arguments, MPI_COMM_WORLD, console);
      fs::current_path(folder.parent_path());
      return {status, errors.str()};
    }

    void
    require_success(const Verdict &verdict, const fs::path &file)
    {
      if (verdict.status != 0)
        throw std::runtime_error("The good sample " + file.string() +
                                 " does not run. " + verdict.errors);
    }

    /// Makes the samples, each in a folder of its own.
    class SampleMaker
    {
    public:
      explicit SampleMaker(fs::path folder)
        : folder(std::move(folder))
      {}

      std::vector<Sample>
      parameter_files()
      {
        std::vector<Sample> samples;
        for (const fs::path &file : files_in(tests / "mutation/samples"))
          samples.push_back(
            {folder_with(file), file.filename(), short_run(file.filename())});

        // Each file of a chain of includes, while the others are intact.
        const fs::path place = folder / "includes";
        fs::copy(tests / "mutation/includes",
                 place,
                 fs::copy_options::recursive);
        for (const fs::path &file : files_in(place))
          samples.push_back(
            {place, file.lexically_relative(place), short_run("main.prm")});
        return samples;
      }

      std::vector<Sample>
      meshes()
      {
        std::vector<Sample> samples;
        for (const fs::path &file : files_in(tests / "mesh/data"))
          {
            const fs::path place = folder_with(file);
            for (const char *velocity : {"1; 0", "1; 0; 0"})
              for (const char *dim : {"2", "3"})
                if (samples.empty() || samples.back().folder != place)
                  {
                    std::ofstream(place / "a.prm")
                      << "set Mesh/Type = file\nset Mesh/Dimension = " << dim
                      << "\nset Mesh/File name = " << file.filename()
                      << "\nset Discretization/Polynomial degree = 1"
                      << "\nset Discretization/Interior product = upwind"
                      << "\nset Problem/Initial condition = x"
                      << "\nset Problem/Velocity = " << velocity;
                    if (run_in(place, {"a.prm", "--validate"}).status == 0)
                      samples.push_back(
                        {place, file.filename(), short_run("a.prm")});
                  }
          }
        return samples;
      }

      std::vector<Sample>
      winds()
      {
        std::vector<Sample> samples;
        for (const WindSample &wind : wind_samples())
          {
            const fs::path place = folder_with(plain);
            wind.file.write(place / "winds.nc");
            std::vector<std::string> options{
              "--set=Problem/Stream function=",
              "--set=Problem/Velocity file=winds.nc"};
            for (const std::string &setting : wind.settings)
              options.push_back("--set=" + setting);
            samples.push_back(
              {place, "winds.nc", short_run(plain.filename(), options)});
          }
        return samples;
      }

      /// Every file that --resume reads, of a run that stopped half way.
      std::vector<Sample>
      checkpoints(const std::string &name)
      {
        const fs::path parameters = plain.parent_path() / name;
        const fs::path place      = folder_with(parameters);
        const auto     resume     = short_run(name, {"--resume"});
        require_success(run_in(place,
                               short_run(name, {"--set=Time/End time=0.002"})),
                        parameters);
        const fs::path resumed = folder / ("resumed " + name);
        fs::copy(place, resumed, fs::copy_options::recursive);
        require_success(run_in(resumed, resume), parameters);
        const std::string table = bytes_in(resumed / "output/diagnostics.csv");

        std::vector<Sample> samples;
        for (const fs::path &file : files_in(place / "output/checkpoint"))
          samples.insert(
            samples.end(),
            3,
            {place, file.lexically_relative(place), resume, table});
        for (const char *file :
             {"output/diagnostics.csv", "output/solution.pvd"})
          samples.push_back({place, file, resume});
        return samples;
      }

    private:
      fs::path
      folder_with(const fs::path &file)
      {
        fs::path place = folder / std::to_string(n_folders++);
        fs::create_directories(place);
        fs::copy(file, place);
        return place;
      }

      const fs::path tests = MIMETIC_TESTS_FOLDER;
      const fs::path plain = tests / "mutation/samples/vortex.prm";
      const fs::path folder;
      unsigned int   n_folders = 0;
    };
  } // namespace

  std::string
  bytes_in(const fs::path &file)
  {
    std::ostringstream bytes;
    bytes << std::ifstream(file, std::ios::binary).rdbuf();
    return bytes.str();
  }

  Verdict
  run_sample(const Sample      &sample,
             const std::string &bytes,
             const fs::path    &copy)
  {
    fs::remove_all(copy);
    fs::copy(sample.folder, copy, fs::copy_options::recursive);
    std::ofstream(copy / sample.file, std::ios::binary) << bytes;
    return run_in(copy, sample.arguments);
  }

  std::array<std::vector<Sample>, sample_kinds.size()>
  make_samples(const fs::path &folder)
  {
    fs::remove_all(folder);
    SampleMaker maker(folder);
    std::array  samples = {maker.parameter_files(),
                           maker.meshes(),
                           maker.winds(),
                           maker.checkpoints("vortex.prm")};
    for (const char *name : {"adaptive.prm", "tracers.prm"})
      for (Sample &sample : maker.checkpoints(name))
        samples.back().push_back(std::move(sample));
    for (const std::vector<Sample> &kind : samples)
      {
        if (kind.empty())
          throw std::runtime_error("A kind of input has no good sample.");
        for (const Sample &sample : kind)
          require_success(run_sample(sample,
                                     bytes_in(sample.folder / sample.file),
                                     folder / "trial"),
                          sample.file);
      }
    return samples;
  }
} // namespace Mimetic::Testing
