#include "samples.h"

#include <netcdf.h>

#include <cmath>
#include <fstream>
#include <set>
#include <sstream>

#include "program/application.h"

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

    /// Packed velocities on an uneven, descending grid, with three records.
    void
    write_winds(const fs::path &path, const int format)
    {
      const auto check = [](const int status) {
        if (status != NC_NOERR)
          throw std::runtime_error(nc_strerror(status));
      };
      const std::vector<std::pair<const char *, std::vector<double>>> axes = {
        {"time", {0, 1, 2}},
        {"y", {1, 0.2, 0, -1}},
        {"x", {-1, -0.5, 0, 0.6, 1}}};
      const std::array<std::size_t, 3> start = {}, count = {3, 4, 5};

      int file = 0;
      check(nc_create(path.c_str(), format, &file));
      std::array<int, 3> dimensions = {}, coordinates = {};
      for (unsigned int d = 0; d < 3; ++d)
        {
          check(nc_def_dim(
            file, axes[d].first, d == 0 ? 0 : count[d], &dimensions[d]));
          check(nc_def_var(file,
                           axes[d].first,
                           NC_DOUBLE,
                           1,
                           &dimensions[d],
                           &coordinates[d]));
        }
      const std::string units = "hours since 2000-01-01 00:00:00";
      check(nc_put_att_text(
        file, coordinates[0], "units", units.size(), units.c_str()));
      std::array<int, 2> winds = {};
      const double       scale = 0.001;
      const short        fill  = -32000;
      for (unsigned int c = 0; c < 2; ++c)
        {
          check(nc_def_var(file,
                           c == 0 ? "U" : "V",
                           NC_SHORT,
                           3,
                           dimensions.data(),
                           &winds[c]));
          check(nc_put_att_double(
            file, winds[c], "scale_factor", NC_DOUBLE, 1, &scale));
          check(
            nc_put_att_short(file, winds[c], "_FillValue", NC_SHORT, 1, &fill));
        }
      check(nc_enddef(file));

      for (unsigned int d = 0; d < 3; ++d)
        check(nc_put_vara_double(
          file, coordinates[d], &start[d], &count[d], axes[d].second.data()));
      std::array<short, 60> values = {};
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = static_cast<short>(1000 * std::sin(i));
      for (const int wind : winds)
        check(nc_put_vara_short(
          file, wind, start.data(), count.data(), values.data()));
      check(nc_close(file));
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
        for (const int format : {NC_CLOBBER, NC_64BIT_DATA, NC_NETCDF4})
          {
            const fs::path place = folder_with(plain);
            write_winds(place / "winds.nc", format);
            samples.push_back(
              {place,
               "winds.nc",
               short_run(plain.filename(),
                         {"--set=Problem/Stream function=",
                          "--set=Problem/Velocity file=winds.nc"})});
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
