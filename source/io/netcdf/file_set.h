#pragma once

#include "record_list.h"

namespace Mimetic
{
  /// A variable in the header of a file, or none.
  struct FileVariable
  {
    explicit operator bool() const { return variable != nullptr; }

    const NetcdfVariable *
    operator->() const
    {
      return variable;
    }

    std::shared_ptr<const NetcdfFile> file;
    const NetcdfVariable             *variable = nullptr;
  };

  /// The files of a DataSource. Only the constructor communicates.
  class FileSet
  {
  public:
    /**
     * Reads all headers, and lists the records of DataSource::variables. With
     * @p serves_others it keeps some 50 MB of them, and more files open.
     */
    FileSet(DataSource source, const DataDomain &domain, bool serves_others);

    /// The finished records of DataSource::variables[c]. It can be called once.
    RecordList
    take_records(std::size_t c);

    /// The records of any variable, from the files whose kind @p fits. They
    /// are not finished.
    RecordList
    records_of(const std::string                             &name,
               const std::function<bool(const NetcdfFile &)> &fits) const;

    /// The variable in the first file that has it.
    FileVariable
    find(const std::string &name) const;

    const DataSource         source;
    const DataDomain         domain;
    std::vector<std::string> paths;
    /// The first file with each set of variables. It stands for its series.
    NetcdfFiles kinds;
    /// A few that have none of DataSource::variables, but may have their grid.
    NetcdfFiles others;

  private:
    /// The variables of each kind, for messages.
    std::string
    mention_contents() const;

    std::shared_ptr<OpenFiles> open_files;
    /// For each path, its kind, and its header if that was kept.
    std::vector<std::size_t> kind_numbers;
    NetcdfFiles              headers;
    std::vector<RecordList>  lists;
  };
} // namespace Mimetic
