#pragma once

#include <netcdf.h>

#include <cmath>
#include <map>

#include "base/text.h"
#include "io/models/model_files.h"
#include "support/input.h"

namespace Mimetic::Testing
{
  /// A model's file. Unlike a DataFile's, each variable has its own dimensions.
  struct ModelFile
  {
    /// The indices of a value, the fastest first.
    struct Index
    {
      double i, j, k, t;
    };
    using Formula = std::function<double(const Index &)>;

    struct Variable
    {
      /// The slowest first, between spaces.
      std::string dimensions;
      Formula     formula;
      /// Such as "units = m; positive = down".
      std::string attributes = {};
    };

    void
    write(const std::filesystem::path &path) const
    {
      int file = 0;
      ASSERT_EQ(nc_create(path.c_str(), NC_CLOBBER, &file), NC_NOERR);
      std::map<std::string, int> ids;
      for (const auto &[name, length] : lengths)
        nc_def_dim(file, name.c_str(), length, &ids[name]);
      std::vector<std::vector<double>> values;
      for (const auto &[name, variable] : variables)
        {
          std::vector<int>           own;
          std::array<std::size_t, 4> sizes{1, 1, 1, 1};
          for (const std::string &dimension : split(variable.dimensions, ' '))
            {
              own.push_back(ids.at(dimension));
              sizes = {lengths.at(dimension), sizes[0], sizes[1], sizes[2]};
            }
          int id = 0;
          nc_def_var(
            file, name.c_str(), NC_DOUBLE, own.size(), own.data(), &id);
          for (const std::string &attribute : split(variable.attributes, ';'))
            {
              const std::vector<std::string> pair = split(attribute, '=');
              nc_put_att_text(
                file, id, pair[0].c_str(), pair[1].size(), pair[1].data());
            }
          std::vector<double> &all = values.emplace_back();
          for (std::size_t t = 0; t < sizes[3]; ++t)
            for (std::size_t k = 0; k < sizes[2]; ++k)
              for (std::size_t j = 0; j < sizes[1]; ++j)
                for (std::size_t i = 0; i < sizes[0]; ++i)
                  all.push_back(variable.formula(
                    {double(i), double(j), double(k), double(t)}));
        }
      nc_enddef(file);
      for (std::size_t id = 0; id < values.size(); ++id)
        ASSERT_EQ(nc_put_var_double(file, id, values[id].data()), NC_NOERR);
      nc_close(file);
    }

    /// Adds a dimension with coordinates at equal distances.
    void
    add_axis(const std::string &name,
             const std::size_t  length,
             const double       first,
             const double       step,
             const std::string &attributes)
    {
      lengths[name]   = length;
      variables[name] = {name,
                         [=](const Index &at) { return first + step * at.i; },
                         attributes};
    }

    std::map<std::string, std::size_t> lengths;
    std::map<std::string, Variable>    variables = {};
  };

  inline ModelFile::Formula
  everywhere_is(const double value)
  {
    return [=](const ModelFile::Index &) { return value; };
  }

  inline ModelFile::Formula
  listed(const std::vector<double> &values)
  {
    return [=](const ModelFile::Index &at) { return values.at(at.i); };
  }

  /// Opens made-up files, and looks into all of the model.
  class MadeUpModel : public testing::Test
  {
  protected:
    using Index = ModelFile::Index;

    MadeUpModel()
    {
      request.communicator         = MPI_COMM_SELF;
      request.velocity.fill_values = GapRule::automatic;
      request.velocity.voice.say   = [this](const std::string &text) {
        said += text;
      };
    }

    void
    open(const std::vector<ModelFile> &files)
    {
      model.reset();
      said.clear();
      request.velocity.files.clear();
      for (const ModelFile &file : files)
        file.write(request.velocity.files.emplace_back(
          folder.path /
          (std::to_string(request.velocity.files.size()) + ".nc")));
      if (request.diffusivity)
        request.diffusivity->files = request.velocity.files;
      model = open_model(request);
      grid  = model->grid;
      box   = {{1, 1}, {grid.nx - 2, grid.ny - 2}};
      read(0);
    }

    void
    read(const std::size_t knot)
    {
      if (grid.dim == 3)
        volumes = model->volumes(knot, box);
      for (unsigned int d = 0; d < 2; ++d)
        fluxes[d] = model->fluxes(knot, box, d);
    }

    testing::AssertionResult
    is_refused(const std::vector<ModelFile>   &files,
               const std::vector<std::string> &parts)
    {
      return is_rejected([&] { open(files); }, parts);
    }

    /// These count from the first column inside the ring.
    const ModelColumn &
    column(const int i, const int j) const
    {
      return grid.columns.at((j + 1) * grid.nx + i + 1);
    }

    double
    flux(const unsigned int d, const int i, const int j, const int k = 0) const
    {
      return fluxes[d].at(
        (k * (box.count[1] + d) + j) * (box.count[0] + 1 - d) + i);
    }

    double
    thickness(const int i, const int j, const int k) const
    {
      return volumes.of_cells.at((k * box.count[1] + j) * box.count[0] + i) /
             column(i, j).area;
    }

    const std::string speed = "units = m s-1", metres = "units = m",
                      east  = "units = degrees_east",
                      north = "units = degrees_north";

    InputFolder                        folder;
    ModelRequest                       request;
    std::string                        said;
    std::shared_ptr<ModelFiles>        model;
    ModelGrid                          grid;
    ColumnBox                          box;
    Model::Volumes                     volumes;
    std::array<std::vector<double>, 2> fluxes;
  };
} // namespace Mimetic::Testing
