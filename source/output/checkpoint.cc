#include "checkpoint.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/ranks.h"
#include "cell_lookup.h"
#include "checkpoint_pieces.h"
#include "format.h"
#include "forms/cell_loop.h"
#include "forms/measured_complex.h"
#include "output_file.h"

namespace Mimetic
{
  namespace fs = std::filesystem;

  namespace
  {
    /// The weights differ, so that the mean also moves if the cell is turned.
    Position
    landmark_of(const CellComplex &complex, const unsigned int cell)
    {
      // Such cells move, and their mesh has all that stays in its fingerprint.
      if (as_measured(complex) != nullptr)
        return {};
      const auto n = static_cast<std::size_t>(
        std::lround(std::pow(complex.geometry_degree + 1, complex.dim)));
      std::vector<Position> nodes(n);
      complex.geometry_nodes(cell, nodes.data());
      Position mean{};
      for (std::size_t i = 0; i < n; ++i)
        for (unsigned int a = 0; a < 3; ++a)
          mean[a] += nodes[i][a] * 2 * double(i + 1) / double(n * (n + 1));
      return mean;
    }

    /// Writes this rank's cells, and returns the sum of their checksums.
    std::uint64_t
    write_piece(const fs::path                &path,
                const Mesh                    &mesh,
                const std::vector<CellValues> &fields)
    {
      const std::vector<CellKey> keys = mesh.cell_keys();
      OutputFile                 file(path);
      CellRecord                 record;
      std::uint64_t              sum = 0;
      for (unsigned int cell = 0; cell < keys.size(); ++cell)
        {
          record.key      = keys[cell];
          record.landmark = landmark_of(mesh.complex(), cell);
          record.values.clear();
          for (const CellValues &field : fields)
            for (unsigned int i = 0; i < field.size; ++i)
              record.values.push_back(field.get(cell, i));
          if (!std::all_of(record.values.begin(),
                           record.values.end(),
                           [](const double value) {
                             return std::isfinite(value);
                           }))
            throw RunError("The solution is no longer finite. Leave Time/Step "
                           "size and Discretization/Interior product at their "
                           "defaults, which are stable.");
          const std::string bytes = record.bytes();
          sum += stored_checksum(bytes);
          file.write(bytes);
        }
      file.sync();
      file.close();
      return sum;
    }

    /// Renames the folder @p from, in place of any folder @p to.
    void
    replace_folder(const fs::path &from, const fs::path &to)
    {
      std::error_code code;
      fs::remove_all(to, code);
      check_written(to, code);
      fs::rename(from, to, code);
      check_written(to, code);
    }

    /**
     * Makes an empty folder for a new checkpoint, in place of any unfinished
     * ones. Its name is new: on a network file system, another node could take
     * a name that it has seen before for the folder that had it then.
     */
    fs::path
    make_draft(const fs::path &directory, MPI_Comm communicator)
    {
      const std::string prefix = "checkpoint.new";
      std::string       name;
      on_first_rank(communicator, [&] {
        std::error_code       code;
        std::vector<fs::path> unfinished;
        for (const auto &entry : fs::directory_iterator(directory, code))
          if (entry.path().filename().string().rfind(prefix, 0) == 0)
            unfinished.push_back(entry.path());
        for (const fs::path &folder : unfinished)
          {
            fs::remove_all(folder, code);
            check_written(folder, code);
          }
        name = prefix + '-' +
               std::to_string(
                 std::chrono::system_clock::now().time_since_epoch().count());
        fs::create_directory(directory / name, code);
        check_written(directory / name, code);
      });
      broadcast(name, communicator);
      return directory / name;
    }

    void
    add_over_ranks(std::uint64_t &value, MPI_Comm communicator)
    {
      MPI_Allreduce(
        MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_SUM, communicator);
    }

    InputError
    other_mesh_error(const fs::path &folder)
    {
      return InputError("Mesh: the cells are not those of the checkpoint \"" +
                        folder.string() +
                        "\". Resume with the mesh that the run began with.");
    }
  } // namespace

  void
  write_checkpoint(const fs::path                     &directory,
                   const RunRecord                    &run,
                   const Mesh                         &mesh,
                   const unsigned int                  k,
                   const std::vector<const Cochain *> &states)
  {
    MPI_Comm         communicator = mesh.complex().communicator;
    const FormSpace &space        = mesh.complex().space(k);
    const fs::path   draft        = make_draft(directory, communicator);
    const fs::path   newest       = directory / "checkpoint";

    try
      {
        Manifest                manifest{run,
                          states.size() * space.lattice.size,
                          std::vector<std::uint64_t>(rank_count(communicator))};
        std::vector<CellValues> cells;
        cells.reserve(states.size());
        for (const Cochain *state : states)
          cells.push_back(
            gather_cells(mesh.complex(), space, *state, Signs::apply));
        collectively(communicator, [&] {
          manifest.checksum_sum =
            write_piece(piece_path(draft, this_rank(communicator)),
                        mesh,
                        cells);
        });

        add_over_ranks(manifest.checksum_sum, communicator);
        const std::uint64_t n_cells = mesh.complex().n_cells;
        MPI_Gather(&n_cells,
                   1,
                   MPI_UINT64_T,
                   manifest.piece_sizes.data(),
                   1,
                   MPI_UINT64_T,
                   0,
                   communicator);
        on_first_rank(communicator, [&] {
          OutputFile file(draft / "manifest");
          file.write(manifest_text(manifest));
          file.sync();
          file.close();
          sync_path(draft);
          if (fs::exists(newest))
            replace_folder(newest, directory / "checkpoint.previous");
          replace_folder(draft, newest);
          sync_path(directory);
        });
      }
    catch (const Error &)
      {
        // On a full disk, this makes room for the report of the failure.
        if (std::error_code code; this_rank(communicator) == 0)
          fs::remove_all(draft, code);
        throw;
      }
  }

  Checkpoint::Checkpoint(const fs::path &directory, MPI_Comm communicator)
    : communicator(communicator)
  {
    for (const char *name : {"checkpoint", "checkpoint.previous"})
      {
        folder = directory / name;
        std::error_code code;
        int             exists = fs::exists(folder, code);
        MPI_Bcast(&exists, 1, MPI_INT, 0, communicator);
        if (exists == 0)
          continue;
        try
          {
            open();
            return;
          }
        catch (const InputError &error)
          {
            damage += "The checkpoint \"" + folder.string() +
                      "\" cannot be used: " + error.what() + ". ";
          }
      }
    throw everywhere(InputError(
      damage + "--resume finds no " + (damage.empty() ? "" : "whole ") +
      "checkpoint in \"" + directory.string() +
      "\". Check Output/Directory, or start again without --resume."));
  }

  void
  Checkpoint::open()
  {
    std::string text;
    on_first_rank(communicator, [&] {
      if (std::error_code code; !fs::is_regular_file(folder / "manifest", code))
        throw InputError("it has no manifest");
      text = read_bytes(folder / "manifest", "manifest", 1 << 28);
      PieceReader(folder, parse_manifest(text)).check_lengths();
    });
    broadcast(text, communicator);
    manifest = parse_manifest(text);

    PieceReader         reader(folder, manifest);
    const std::uint64_t rank = this_rank(communicator);
    n_cells                  = reader.n_cells();
    first_cell               = n_cells * rank / rank_count(communicator);
    keys.resize(n_cells * (rank + 1) / rank_count(communicator) - first_cell);
    std::uint64_t sum = 0;
    collectively(communicator, [&] {
      CellRecord record;
      for (std::size_t i = 0; i < keys.size(); ++i)
        {
          sum += reader.read(first_cell + i, record);
          keys[i] = record.key;
        }
    });
    add_over_ranks(sum, communicator);
    if (sum != manifest.checksum_sum)
      throw everywhere(
        InputError("it is altered (its cells are not those of its manifest)"));
  }

  void
  Checkpoint::restore_cells(Mesh &mesh) const
  {
    if (n_cells == mesh.n_global_cells())
      return;
    // Only the keys are on every rank: 16 bytes for each cell.
    const std::uint64_t n_ranks = rank_count(communicator);
    std::vector<int>    counts(n_ranks), offsets(n_ranks);
    for (std::uint64_t rank = 0; rank < n_ranks; ++rank)
      {
        offsets[rank] = 4 * static_cast<int>(n_cells * rank / n_ranks);
        counts[rank] =
          4 * static_cast<int>(n_cells * (rank + 1) / n_ranks) - offsets[rank];
      }
    std::vector<CellKey> all(n_cells);
    MPI_Allgatherv(keys.data(),
                   4 * static_cast<int>(keys.size()),
                   MPI_UNSIGNED,
                   all.data(),
                   counts.data(),
                   offsets.data(),
                   MPI_UNSIGNED,
                   communicator);
    mesh.refine_to(all);
  }

  std::vector<Cochain>
  Checkpoint::restore_states(const Mesh &mesh, const unsigned int k) const
  {
    const CellComplex               &complex = mesh.complex();
    const FormSpace                 &space   = complex.space(k);
    const std::vector<std::uint64_t> numbers =
      look_up_cells(keys, first_cell, mesh.cell_keys(), communicator);

    const std::size_t n_fields = 1 + manifest.run.history.tracers.size() +
                                 manifest.run.n_deposits.value_or(0) +
                                 manifest.run.n_solve_forms.value_or(0),
                      size = space.lattice.size;
    PieceReader             reader(folder, manifest);
    std::vector<CellRecord> records(complex.n_cells);
    collectively(communicator, [&] {
      for (unsigned int cell = 0; cell < complex.n_cells; ++cell)
        {
          if (manifest.values_in_cell != n_fields * size ||
              numbers[cell] == unknown_cell)
            throw other_mesh_error(folder);
          reader.read(numbers[cell], records[cell]);

          const Position  here  = landmark_of(complex, cell);
          const Position &there = records[cell].landmark;
          if (!(std::hypot(here[0] - there[0],
                           here[1] - there[1],
                           here[2] - there[2]) <=
                1e-9 * std::hypot(here[0], here[1], here[2]) + 1e-12))
            throw other_mesh_error(folder);
        }
    });

    std::vector<Cochain> states(n_fields);
    for (std::size_t field = 0; field < n_fields; ++field)
      assign_cells(complex,
                   space,
                   [&](const unsigned int cell, double *values) {
                     std::copy_n(&records[cell].values[field * size],
                                 size,
                                 values);
                   })
        .swap(states[field]);
    return states;
  }

  void
  Checkpoint::set_damaged_aside() const
  {
    if (!damage.empty())
      on_first_rank(communicator, [&] {
        replace_folder(folder.parent_path() / "checkpoint",
                       folder.parent_path() / "checkpoint.damaged");
      });
  }
} // namespace Mimetic
