#include "field_series.h"

#include <mimetic/basis/polynomials.h>

#include <charconv>

#include "base/ranks.h"
#include "faithful_degree.h"
#include "format.h"
#include "forms/field_sampler.h"
#include "output_file.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::string_view snapshot_prefix = "solution-",
                               index_name      = "solution.pvd",
                               index_ending    = "</Collection>\n</VTKFile>\n";

    std::string
    snapshot_name(const std::size_t number)
    {
      return std::string(snapshot_prefix) + format_padded(number, 5);
    }

    std::string
    snapshot_piece_name(const std::size_t number, const unsigned int rank)
    {
      return snapshot_name(number) + "." + std::to_string(rank) + ".vtu";
    }

    std::string
    index_entry(const std::size_t number, const double time)
    {
      return "<DataSet timestep=\"" + format_number(time) +
             "\" part=\"0\" file=\"" + snapshot_name(number) + ".pvtu\"/>\n";
    }

    void
    remove_snapshots_from(const std::filesystem::path &directory,
                          const std::size_t            first)
    {
      for (const auto &entry : std::filesystem::directory_iterator(directory))
        {
          const std::string name      = entry.path().filename();
          const std::string extension = entry.path().extension();
          std::size_t       number    = 0;
          if (name.rfind(snapshot_prefix, 0) == 0 &&
              (extension == ".vtu" || extension == ".pvtu") &&
              std::from_chars(name.data() + snapshot_prefix.size(),
                              name.data() + name.size(),
                              number)
                  .ec == std::errc() &&
              number >= first)
            std::filesystem::remove(entry.path());
        }
    }
  } // namespace

  FieldSeries::FieldSeries(std::filesystem::path path,
                           MPI_Comm              communicator,
                           std::vector<double>   times)
    : directory(std::move(path))
    , communicator(communicator)
    , snapshot_times(std::move(times))
  {
    on_first_rank(communicator, [&] {
      write_index();
      remove_snapshots_from(directory, snapshot_times.size());
    });
  }

  void
  FieldSeries::add_field(const double                  time,
                         const CellComplex            &complex,
                         const Form                    form,
                         const std::vector<NamedForm> &forms,
                         unsigned int                  degree)
  {
    const FormSpace &space = complex.space(form_degree(form, complex.dim));
    std::vector<CellValues> cells;
    cells.reserve(forms.size());
    for (const NamedForm &named : forms)
      cells.push_back(
        gather_cells(complex, space, *named.cochain, Signs::apply));
    // Mostly the cells' shapes decide, so a few of many tracers will do.
    const bool chooses = degree == 0;
    for (std::size_t k = 0; chooses && k < cells.size() && k < 4; ++k)
      degree = std::max(degree, faithful_degree(complex, form, cells[k]));

    const std::vector<double> points = equidistant_points(degree);
    FieldSampler              sampler(complex, form, points);
    VtuLayout layout{complex.dim, degree, true, {}, sampler.n_components};
    std::vector<PatchData> data;
    for (std::size_t k = 0; k < forms.size(); ++k)
      {
        layout.names.push_back(forms[k].name);
        data.emplace_back(
          [&, k](const unsigned int cell, std::vector<double> &values) {
            sampler.sample(cells[k], cell, values);
          });
      }
    add(time, complex, layout, points, data);
  }

  void
  FieldSeries::add_means(const double                  time,
                         const CellComplex            &complex,
                         const std::vector<NamedForm> &densities,
                         const Cochain                &volumes)
  {
    // Sub-cells lie inside cells, so no ghost entries are needed.
    const FormSpace    &space = complex.space(complex.dim);
    std::vector<double> sizes(space.lattice.size);
    VtuLayout           layout{complex.dim, complex.degree + 1, false, {}, 1};
    std::vector<PatchData> data;
    for (const NamedForm &density : densities)
      {
        layout.names.push_back(density.name);
        data.emplace_back(
          [&](const unsigned int cell, std::vector<double> &means) {
            space.gather(*density.cochain, cell, means.data());
            space.gather(volumes, cell, sizes.data());
            for (std::size_t i = 0; i < sizes.size(); ++i)
              means[i] /= sizes[i];
          });
      }
    add(time, complex, layout, sub_cell_nodes(complex.degree), data);
  }

  void
  FieldSeries::add(const double                  time,
                   const CellComplex            &complex,
                   const VtuLayout              &layout,
                   const std::vector<double>    &points,
                   const std::vector<PatchData> &values)
  {
    const std::size_t number = snapshot_times.size();
    CellGeometry geometry(complex, tensor_grid(complex.dim, points), false);
    const auto   coordinates = [&](const unsigned int   cell,
                                 std::vector<double> &numbers) {
      geometry.reinit(cell);
      for (std::size_t i = 0; i < numbers.size(); ++i)
        numbers[i] = geometry.points[i / 3][i % 3];
    };
    collectively(communicator, [&] {
      if (complex.n_cells == 0)
        return;
      unsynced.push_back(directory /
                         snapshot_piece_name(number, this_rank(communicator)));
      write_vtu(unsynced.back(), layout, complex.n_cells, coordinates, values);
    });

    // The lists come last, so that they name only whole files.
    std::vector<unsigned int> n_cells(rank_count(communicator));
    MPI_Gather(&complex.n_cells,
               1,
               MPI_UNSIGNED,
               n_cells.data(),
               1,
               MPI_UNSIGNED,
               0,
               communicator);
    snapshot_times.push_back(time);
    on_first_rank(communicator, [&] {
      std::vector<std::string> pieces;
      for (unsigned int rank = 0; rank < n_cells.size(); ++rank)
        if (n_cells[rank] > 0)
          pieces.push_back(snapshot_piece_name(number, rank));
      unsynced.push_back(directory / (snapshot_name(number) + ".pvtu"));
      replace_file(unsynced.back(), pvtu_text(layout, pieces));
      // The user may have deleted the index meanwhile.
      if (std::filesystem::exists(directory / index_name))
        insert_before_ending(directory / index_name,
                             index_entry(number, time),
                             index_ending);
      else
        write_index();
    });
  }

  void
  FieldSeries::write_index() const
  {
    const std::filesystem::path path = directory / index_name;
    if (snapshot_times.empty())
      {
        std::filesystem::remove(path);
        return;
      }
    std::string text = "<?xml version=\"1.0\"?>\n"
                       "<VTKFile type=\"Collection\" version=\"1.0\">\n"
                       "<Collection>\n";
    for (std::size_t number = 0; number < snapshot_times.size(); ++number)
      text += index_entry(number, snapshot_times[number]);
    replace_file(path, text.append(index_ending));
  }

  void
  FieldSeries::sync()
  {
    collectively(communicator, [&] {
      for (const std::filesystem::path &path : unsynced)
        sync_path(path);
      unsynced.clear();
    });
  }
} // namespace Mimetic
