#include "file_list.h"

#include <mimetic/base/exceptions.h>

#include <fnmatch.h>

#include <algorithm>

#include "base/ranks.h"
#include "memory_file.h"

namespace Mimetic
{
  namespace
  {
    using Paths = std::vector<std::filesystem::path>;

    /// The entries of a @p folder that match any of the @p patterns.
    void
    add_matches(const std::filesystem::path    &folder,
                const std::vector<std::string> &patterns,
                Paths                          &found)
    {
      std::error_code ignored;
      for (const auto &entry :
           std::filesystem::directory_iterator(folder.empty() ? "." : folder,
                                               ignored))
        if (std::any_of(patterns.begin(),
                        patterns.end(),
                        [&](const std::string &pattern) {
                          return fnmatch(pattern.c_str(),
                                         entry.path().filename().c_str(),
                                         FNM_PERIOD) == 0;
                        }))
          found.push_back(folder / entry.path().filename());
    }

    /// A part of a path that exists as it is written is no pattern.
    Paths
    matches_of(const std::filesystem::path &name)
    {
      Paths found{{}};
      for (const std::filesystem::path &part : name)
        {
          Paths next;
          for (const std::filesystem::path &folder : found)
            if (std::error_code ignored; exists(folder / part, ignored))
              next.push_back(folder / part);
            else
              add_matches(folder, {part.string()}, next);
          found = std::move(next);
        }
      return found;
    }

    Paths
    expand_file_name(const std::filesystem::path &name)
    {
      Paths found;
      if (std::error_code ignored; is_directory(name, ignored))
        {
          add_matches(name, {"*.nc", "*.nc4", "*.cdf", "*.NC"}, found);
          if (found.empty())
            throw InputError(name.string() +
                             ": This is no regular file, and no folder with "
                             "files that end in .nc. Name a NetCDF file.");
        }
      else if (name.string().find_first_of("*?[") == std::string::npos)
        found = {name};
      else if (found = matches_of(name); found.empty())
        throw InputError(
          name.string() +
          ": There is no such file, and none that matches. Data files have "
          "to be local, and their names are relative to the parameter file.");
      std::sort(found.begin(), found.end());
      return found;
    }
  } // namespace

  std::vector<std::string>
  list_files(const DataSource &source, MPI_Comm communicator)
  {
    std::string text;
    on_first_rank(communicator, [&] {
      // Only the times of a checkpoint can show whether a lost file matters.
      Paths names;
      for (const std::filesystem::path &name : source.files)
        if (source.saved_times &&
            (MountedFiles::find(name) || !matches_of(name).empty()))
          names.push_back(name);
      for (const auto &name : names.empty() ? source.files : names)
        for (const std::filesystem::path &path : expand_file_name(name))
          text += path.string() + '\0';
    });
    broadcast(text, communicator);
    std::vector<std::string> names;
    for (std::size_t i = 0; i < text.size(); i += names.back().size() + 1)
      names.emplace_back(&text[i]);
    return names;
  }
} // namespace Mimetic
