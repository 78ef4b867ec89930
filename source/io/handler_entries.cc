#include "handler_entries.h"

#include <boost/property_tree/ptree.hpp>

#include <algorithm>
#include <charconv>
#include <sstream>

#include "base/text.h"
#include "value_type.h"

namespace Mimetic
{
  namespace
  {
    using Tree = boost::property_tree::ptree;

    /**
     * A handler shows its entries only to an archive, as the tree that deal.II
     * documents under "Representation of Parameters".
     */
    struct TreeArchive
    {
      template <typename Part>
      TreeArchive &
      operator&(const Part &part)
      {
        if constexpr (std::is_same_v<Part, Tree>)
          tree = &part;
        return *this;
      }

      const Tree *tree = nullptr;
    };

    const Tree &
    tree_of(const dealii::ParameterHandler &prm)
    {
      TreeArchive archive;
      prm.save(archive, 0);
      return *archive.tree;
    }

    std::string
    property(const Tree &node, const std::string &name)
    {
      const auto found = node.find(name);
      return found == node.not_found() ? "" : found->second.data();
    }

    bool
    is_subsection(const Tree &node)
    {
      return node.count("value") == 0 && property(node, "alias").empty();
    }

    void
    collect_entries(const Tree                     &section,
                    const std::vector<std::string> &names,
                    std::vector<HandlerEntry>      &entries)
    {
      for (const auto &[name, node] : section)
        if (!is_subsection(node))
          {
            entries.push_back({names,
                               demangled_name(name),
                               property(node, "default_value"),
                               property(node, "documentation"),
                               property(node, "pattern_description"),
                               property(node, "alias"),
                               property(node, "deprecation_status") == "true"});
            if (entries.back().is_table())
              break;
          }
      for (const auto &[name, node] : section)
        if (is_subsection(node))
          {
            std::vector<std::string> inner = names;
            inner.push_back(demangled_name(name));
            collect_entries(node, inner, entries);
            if (inner.back() == any_name)
              break;
          }
    }

    /// Keeps a handler in the subsection of an entry while it lives.
    class SubsectionVisit
    {
    public:
      SubsectionVisit(dealii::ParameterHandler &prm, const HandlerEntry &entry)
        : prm(prm)
        , depth(entry.sections.size())
      {
        for (const std::string &name : entry.sections)
          prm.enter_subsection(name);
      }

      SubsectionVisit(const SubsectionVisit &) = delete;

      ~SubsectionVisit()
      {
        for (; depth > 0; --depth)
          prm.leave_subsection();
      }

    private:
      dealii::ParameterHandler &prm;
      std::size_t               depth;
    };
  } // namespace

  std::string
  HandlerEntry::key() const
  {
    return sections.empty() ? name : join(sections, "/") + "/" + name;
  }

  std::vector<HandlerEntry>
  entries_of(const dealii::ParameterHandler &prm)
  {
    std::vector<HandlerEntry> entries;
    collect_entries(tree_of(prm), {}, entries);
    return entries;
  }

  bool
  is_at_top_level(const dealii::ParameterHandler &prm)
  {
    // Paths are relative to the subsection that the handler is in.
    const Tree &tree = tree_of(prm);
    return std::all_of(tree.begin(), tree.end(), [&](const auto &child) {
      return !is_subsection(child.second) ||
             prm.subsection_path_exists({demangled_name(child.first)});
    });
  }

  bool
  try_to_set(dealii::ParameterHandler &prm,
             const HandlerEntry       &entry,
             const std::string        &text)
  {
    const SubsectionVisit visit(prm, entry);
    if (entry.is_row)
      prm.declare_entry(entry.name,
                        entry.default_text,
                        ValueType::create(entry.pattern));
    try
      {
        prm.set(entry.name, text);
        return true;
      }
    catch (const dealii::ParameterHandler::ExcValueDoesNotMatchPattern &)
      {
        return false;
      }
  }

  std::vector<std::string>
  missing_keys(const dealii::ParameterHandler &prm)
  {
    std::vector<std::string> keys;
    for (std::string path : prm.get_entries_wrongly_not_set())
      {
        std::replace(path.begin(), path.end(), '.', '/');
        keys.push_back(demangled_name(path));
      }
    return keys;
  }

  std::string
  message_of(const std::exception &error)
  {
    const auto *const from_deal_ii =
      dynamic_cast<const dealii::ExceptionBase *>(&error);
    if (from_deal_ii == nullptr)
      return error.what();
    std::ostringstream text;
    from_deal_ii->print_info(text);
    return std::string(trim(text.str()));
  }

  std::string
  demangled_name(const std::string &name)
  {
    std::string plain;
    for (std::size_t i = 0; i < name.size(); ++i)
      {
        unsigned char code = 0;
        const bool    is_code =
          name[i] == '_' && i + 2 < name.size() &&
          std::from_chars(&name[i + 1], &name[i + 3], code, 16).ptr ==
            &name[i + 3];
        plain += is_code ? static_cast<char>(code) : name[i];
        i += is_code ? 2 : 0;
      }
    return plain;
  }
} // namespace Mimetic
