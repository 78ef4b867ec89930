#include "file_set.h"

#include <algorithm>
#include <map>

#include "base/collective.h"
#include "base/text.h"
#include "file_list.h"
#include "recorded_variable.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::size_t max_kept_variables = 40'000;

    /// Of a long list, only those that could be fields.
    std::string
    list_variables(const NetcdfFile &file, const unsigned int dim)
    {
      std::vector<std::string> names;
      for (const NetcdfVariable &variable : file.variables)
        if (file.variables.size() <= 40 || variable.dimensions.size() >= dim)
          names.push_back(in_quotes(variable.name));
      return names.empty() ? "none" : join(names, ", ");
    }

    void
    add_records(RecordList         &list,
                const FileVariable &found,
                const DataSource   &source)
    {
      with_origin(origin_of(*found.file, *found.variable),
                  [&] { list.add(found.file, *found.variable, source); });
    }
  } // namespace

  FileSet::FileSet(DataSource        wanted,
                   const DataDomain &domain,
                   const bool        serves_others)
    : source(std::move(wanted))
    , domain(domain)
    , paths(list_files(source, domain.communicator))
    , open_files(std::make_shared<OpenFiles>(
        serves_others ? 8 : source.variables.size()))
    , lists(source.variables.size())
  {
    const std::vector<std::string>    &names = source.variables;
    std::map<std::string, std::size_t> known_kinds;
    std::size_t                        n_variables = 0;
    for (std::size_t i = 0; i < paths.size(); ++i)
      {
        const auto file = std::make_shared<const NetcdfFile>(
          paths[i], domain.communicator, source.attributes, open_files);
        std::string contents;
        for (const NetcdfVariable &variable : file->variables)
          contents += variable.name + '\n';
        const auto [kind, is_new] = known_kinds.emplace(contents, kinds.size());
        if (is_new)
          kinds.push_back(file);
        kind_numbers.push_back(kind->second);
        n_variables += file->variables.size();
        headers.push_back(
          is_new || (serves_others && n_variables < max_kept_variables) ?
            file :
            nullptr);

        bool is_used = false;
        collectively(domain.communicator, [&] {
          // Components of one name take equal shares of the files, in order.
          for (std::size_t c = 0; c < names.size(); ++c)
            if (const NetcdfVariable *variable = file->find(names[c]);
                variable != nullptr &&
                (std::count(names.begin(), names.end(), names[c]) == 1 ||
                 paths.size() % names.size() != 0 ||
                 i / (paths.size() / names.size()) == c))
              {
                add_records(lists[c], {file, variable}, source);
                is_used = true;
              }
        });
        if (!is_used && others.size() < 8)
          others.push_back(file);
      }

    for (const AttributeEdit &edit : source.attributes)
      if (!source.shares_attributes && !find(edit.variable))
        throw everywhere(InputError(
          "No file has the variable " + in_quotes(edit.variable) + " of " +
          source.mention("Attributes") + ": " + mention_contents() + "."));
  }

  std::string
  FileSet::mention_contents() const
  {
    std::vector<std::string> contents;
    for (std::size_t k = 0; k < std::min<std::size_t>(kinds.size(), 40); ++k)
      contents.push_back(kinds[k]->path.string() + " has " +
                         list_variables(*kinds[k], domain.dim));
    return join(contents, "; ");
  }

  RecordList
  FileSet::take_records(const std::size_t c)
  {
    RecordList list = std::move(lists[c]);
    if (!list.first_file)
      throw InputError("No file has the variable " +
                       in_quotes(source.variables[c]) + ": " +
                       mention_contents() + ". Name yours in " +
                       source.mention_variables() + ".");
    with_origin(origin_of(*list.first_file, *list.first_variable),
                [&] { list.finish(source, domain); });
    return list;
  }

  RecordList
  FileSet::records_of(const std::string                             &name,
                      const std::function<bool(const NetcdfFile &)> &fits) const
  {
    RecordList list;
    for (std::size_t i = 0; i < paths.size(); ++i)
      if (const NetcdfFile &kind = *kinds[kind_numbers[i]];
          kind.find(name) != nullptr && fits(kind))
        {
          const auto file =
            headers[i] ? headers[i] :
                         std::make_shared<const NetcdfFile>(paths[i],
                                                            MPI_COMM_SELF,
                                                            source.attributes,
                                                            open_files);
          if (const NetcdfVariable *variable = file->find(name))
            add_records(list, {file, variable}, source);
        }
    return list;
  }

  FileVariable
  FileSet::find(const std::string &name) const
  {
    for (const auto &file : kinds)
      if (const NetcdfVariable *variable = file->find(name))
        return {file, variable};
    return {};
  }
} // namespace Mimetic
