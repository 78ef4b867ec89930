#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "base/text.h"
#include "handler_entries.h"
#include "parameter_syntax.h"

// deal.II's own reader of XML does not tell on which line a key stands.
namespace Mimetic
{
  namespace
  {
    struct XmlElement
    {
      const XmlElement *
      child(const std::string &wanted) const
      {
        for (const XmlElement &element : children)
          if (element.name == wanted)
            return &element;
        return nullptr;
      }

      std::string             name;
      std::string             location;
      std::string             text     = {};
      std::vector<XmlElement> children = {};
    };

    /// Reads elements, text, entities, comments and CDATA, but no attributes.
    class XmlParser
    {
    public:
      XmlParser(const std::string &text, const std::string &name)
        : rest(text)
        , name(name)
      {}

      /// An element without a name that holds all of the text.
      XmlElement
      document()
      {
        XmlElement root{"", location()};
        read_content(root, 0);
        return root;
      }

    private:
      std::string
      location() const
      {
        return name + ":" + std::to_string(line);
      }

      [[noreturn]] void
      fail(const std::string &complaint) const
      {
        throw InputError(location() + ": Bad XML: " + complaint);
      }

      std::string_view
      take(const std::size_t n)
      {
        const std::string_view taken = rest.substr(0, n);
        line += std::count(taken.begin(), taken.end(), '\n');
        rest.remove_prefix(taken.size());
        return taken;
      }

      bool
      accept(const std::string_view token)
      {
        return rest.substr(0, token.size()) == token &&
               !take(token.size()).empty();
      }

      /// The text before the next @p closing, which is skipped.
      std::string_view
      take_until(const std::string_view closing)
      {
        const std::size_t end = rest.find(closing);
        if (end == std::string_view::npos)
          fail("There is no " + in_quotes(closing) + " after " +
               in_quotes(rest.substr(0, 20)) + ".");
        return take(end + closing.size()).substr(0, end);
      }

      /// What follows an '&'.
      char
      entity()
      {
        static const std::map<std::string_view, char> named = {{"lt", '<'},
                                                               {"gt", '>'},
                                                               {"amp", '&'},
                                                               {"quot", '"'},
                                                               {"apos", '\''}};
        const std::size_t                             end   = rest.find(';');
        const std::string_view                        word =
          rest.substr(0, end == std::string_view::npos ? 0 : end);
        const std::size_t first = word.substr(0, 2) == "#x" ? 2 : 1;
        const char *const last  = word.data() + word.size();
        unsigned char     code  = 0;
        if (const auto found = named.find(word); found != named.end())
          code = found->second;
        else if (word.substr(0, 1) != "#" ||
                 std::from_chars(
                   word.data() + first, last, code, first == 2 ? 16 : 10)
                     .ptr != last ||
                 code == 0 || code > 127)
          fail("Unknown entity at " +
               in_quotes("&" + std::string(rest.substr(0, 10))) +
               ". Write & as &amp;, and letters beyond ASCII as they are.");
        take(word.size() + 1);
        return static_cast<char>(code);
      }

      /// What follows a '<'.
      XmlElement
      element(const unsigned int depth)
      {
        // Besides the subsections: the root, a key and its properties.
        if (depth > max_section_nesting + 3)
          fail("It is nested deeper than the limit of " +
               std::to_string(max_section_nesting) + ".");
        XmlElement             result{"", location()};
        const std::string_view tag = take_until(">");
        result.name                = tag.substr(0, tag.find_first_of(" \t\n/"));
        const std::string_view after = trim(tag.substr(result.name.size()));
        if (result.name.empty() || result.name.size() > max_key_length ||
            (depth > 1 && !after.empty() && after != "/"))
          throw InputError(
            result.location +
            ": Bad XML: " + in_quotes("<" + std::string(tag) + ">") +
            " is no tag of a parameter file. Write a space in a name as _20, "
            "a value between two tags, and < in a value as &lt;.");
        if (tag.back() != '/')
          read_content(result, depth);
        return result;
      }

      /// Up to and with the closing tag.
      void
      read_content(XmlElement &parent, const unsigned int depth)
      {
        while (!rest.empty())
          if (accept("<!--"))
            take_until("-->");
          else if (accept("<?"))
            take_until("?>");
          else if (accept("<![CDATA["))
            parent.text += take_until("]]>");
          else if (accept("</"))
            {
              const std::string closed(trim(take_until(">")));
              if (depth > 0 && closed == parent.name)
                return;
              fail(in_quotes("</" + closed + ">") + " does not close " +
                   (depth == 0 ? "anything." :
                                 in_quotes("<" + parent.name + ">") + " of " +
                                   parent.location + "."));
            }
          else if (accept("<"))
            parent.children.push_back(element(depth + 1));
          else if (accept("&"))
            parent.text += entity();
          else
            parent.text += take(rest.find_first_of("<&"));
        if (depth > 0)
          throw InputError(parent.location +
                           ": Bad XML: " + in_quotes("<" + parent.name + ">") +
                           " is not closed.");
      }

      std::string_view   rest;
      const std::string &name;
      std::size_t        line = 1;
    };

    /// In a name such as Velocity_data, which a person wrote, "_da" is no code.
    std::string
    name_in_xml(const std::string &tag)
    {
      std::string name = demangled_name(tag);
      for (std::size_t i = 0, length = 0; i < name.size(); i += length)
        if (length = utf8_length(std::string_view(name).substr(i)); length == 0)
          return tag;
      return name;
    }

    void
    refuse_loose_text(const XmlElement &element)
    {
      if (!trim(plain_punctuation(element.text)).empty())
        throw InputError(element.location + ": Bad XML: The text " +
                         in_quotes(trim(element.text)) +
                         " is not the value of a key.");
    }

    void
    collect_statements(const XmlElement       &section,
                       const std::string      &prefix,
                       std::vector<Statement> &statements)
    {
      refuse_loose_text(section);
      for (const XmlElement &element : section.children)
        {
          const std::string key = prefix + name_in_xml(element.name);
          if (key.size() > max_key_length)
            throw InputError(element.location + ": The name is too long.");
          // The long form has the value among other properties of the key.
          const XmlElement *const value =
            element.children.empty() ? &element : element.child("value");
          if (value != nullptr && value != &element)
            refuse_loose_text(element);
          if (value != nullptr && !value->children.empty())
            throw InputError(
              value->location +
              ": Bad XML: A value cannot hold tags. Write < as &lt;.");
          if (value != nullptr)
            statements.push_back({key, {value->text}, value->location});
          else if (element.child("deprecation_status") == nullptr)
            {
              statements.push_back({key, {}, element.location});
              collect_statements(element, key + "/", statements);
            }
        }
    }
  } // namespace

  std::vector<Statement>
  parse_xml(const std::string &text, const std::string &name)
  {
    const XmlElement document = XmlParser(text, name).document();
    if (document.children.size() != 1 ||
        document.children[0].name != "ParameterHandler")
      throw InputError(
        (document.children.empty() ? document : document.children.back())
          .location +
        ": Expected one XML element <ParameterHandler> around all "
        "subsections.");
    refuse_loose_text(document);
    std::vector<Statement> statements;
    collect_statements(document.children[0], "", statements);
    return statements;
  }
} // namespace Mimetic
