#include "registry.h"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <cstring>
#include <fstream>

#include "base/text.h"
#include "built_in.h"

namespace Mimetic
{
  namespace
  {
    constexpr std::string_view own_mark = MIMETIC_BUILD_MARK;
    /// What the marks of all versions begin with.
    constexpr std::string_view mark_prefix =
      own_mark.substr(0, own_mark.find(MIMETIC_VERSION));

    std::vector<PluginEntry> &
    registry()
    {
      static std::vector<PluginEntry> entries = built_in_plugins();
      return entries;
    }

    void
    check_mark(const std::string_view mark, const std::string &subject)
    {
      if (mark != own_mark)
        throw InputError(subject + " was built for mimetic-advection " +
                         in_quotes(mark.substr(mark_prefix.size())) +
                         ", and this is " +
                         in_quotes(own_mark.substr(mark_prefix.size())) +
                         ". Build it again against this installation.");
    }

    /// The loader crashes on such a file. Its table of sections comes last.
    bool
    is_cut_short(const std::filesystem::path &path)
    {
      ElfW(Ehdr) header{};
      std::ifstream(path, std::ios::binary)
        .read(reinterpret_cast<char *>(&header), sizeof(header));
      return std::memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
             header.e_shoff +
                 std::uint64_t{header.e_shnum} * header.e_shentsize >
               std::filesystem::file_size(path);
    }

    void
    check_entry(const PluginEntry              &entry,
                const std::vector<PluginEntry> &others)
    {
      const std::string name    = entry.name,
                        subject = "The plugin " + in_quotes(name);
      check_mark(entry.mark, subject);
      if (name.empty() || trim(name) != name ||
          !std::all_of(name.begin(), name.end(), [](const unsigned char c) {
            return std::isalnum(c) != 0 || c == ' ' || c == '-' || c == '_';
          }))
        throw InputError(subject + " needs another name: one of letters, "
                                   "digits, spaces, - and _.");
      for (const PluginEntry &other : others)
        if (name_key(other.name) == name_key(name))
          throw InputError(subject + " is registered twice. Rename one, or "
                                     "load only one of their libraries.");
    }
  } // namespace

  bool
  Internal::register_plugin(const PluginEntry &entry) noexcept
  {
    registry().push_back(entry);
    return true;
  }

  std::vector<PluginEntry>
  registered_plugins(const PluginKind kind)
  {
    std::vector<PluginEntry> entries;
    for (const PluginEntry &entry : registry())
      if (entry.kind == kind)
        {
          check_entry(entry, entries);
          entries.push_back(entry);
        }
    return entries;
  }

  void
  load_plugin_library(const std::filesystem::path &path)
  {
    const std::string subject =
      "Additional shared libraries: \"" + path.string() + '"';
    std::error_code ignored;
    std::ifstream   file;
    if (std::filesystem::is_regular_file(path, ignored))
      file.open(path, std::ios::binary);
    if (!file.is_open())
      throw InputError(subject +
                       " is no file that can be read. Build the plugin, and "
                       "give its path from the parameter file's folder.");

    if (is_cut_short(path))
      throw InputError(subject + " is cut short. Build or copy it again.");

    // Loading would run its constructors, and bring in its own libraries.
    std::size_t start = std::string::npos;
    std::string text;
    while (start == std::string::npos && std::getline(file, text, '\0'))
      start = text.find(mark_prefix);
    if (start == std::string::npos)
      throw InputError(subject + " registers no plugin. Name a shared library "
                                 "whose code has MIMETIC_REGISTER_PLUGIN.");
    check_mark(std::string_view(text).substr(start), subject);

    if (dlopen(std::filesystem::absolute(path).c_str(), RTLD_NOW) == nullptr)
      throw InputError(
        subject + " cannot be loaded: " + dlerror() +
        ". Build it as a shared library that links all it uses.");
  }
} // namespace Mimetic
