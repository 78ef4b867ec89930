#pragma once

#include <mimetic/base/exceptions.h>

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

namespace Mimetic::Testing
{
  /// Whether @p work throws an InputError whose message has all @p parts.
  inline testing::AssertionResult
  is_rejected(const std::function<void()>    &work,
              const std::vector<std::string> &parts)
  {
    try
      {
        work();
      }
    catch (const InputError &error)
      {
        for (const std::string &part : parts)
          if (std::string(error.what()).find(part) == std::string::npos)
            return testing::AssertionFailure()
                   << '"' << part << "\" is not in: " << error.what();
        return testing::AssertionSuccess();
      }
    return testing::AssertionFailure() << "The input was accepted.";
  }

  /// A new directory of one process, which goes with this object.
  class InputFolder
  {
  public:
    InputFolder()
    {
      std::string name =
        std::filesystem::temp_directory_path() / "mimetic-input-XXXXXX";
      if (mkdtemp(name.data()) == nullptr)
        throw RunError("Cannot make " + name);
      path = name;
    }

    InputFolder(const InputFolder &) = delete;

    ~InputFolder()
    {
      std::error_code ignored;
      std::filesystem::remove_all(path, ignored);
    }

    /// Writes @p bytes to the file @p name in it.
    std::filesystem::path
    write(const std::string &name, const std::string &bytes) const
    {
      std::filesystem::create_directories((path / name).parent_path());
      std::ofstream(path / name, std::ios::binary) << bytes;
      return path / name;
    }

    std::filesystem::path path;
  };
} // namespace Mimetic::Testing
