#include <mimetic/base/exceptions.h>

#include <boost/property_tree/detail/rapidxml.hpp>

#include "base/text.h"
#include "declarations.h"
#include "parameter_syntax.h"

// This calls the parser behind ParameterHandler::parse_input_from_xml(), which
// itself forgets on which line a key stands. Stricter parsers refuse the tags
// such as <0> that deal.II writes.
namespace Mimetic
{
  namespace
  {
    namespace Xml = boost::property_tree::detail::rapidxml;

    /// The parser recurses for each tag that is open.
    constexpr std::size_t max_xml_tags = 20000;

    /// In a name such as Velocity_data, which a person wrote, "_da" is no code.
    std::string
    name_in_xml(const std::string &tag)
    {
      const std::string name = demangled_name(tag);
      return valid_utf8_bytes(name) == name.size() ? name : tag;
    }

    /// Collects the statements of a document in the order of its text.
    class XmlWalker
    {
    public:
      XmlWalker(const std::string &text, const std::string &name)
        : buffer(text)
        , lines(text, name)
      {
        std::size_t n_tags = 0;
        for (std::size_t i = 0; i < text.size(); ++i)
          if (text[i] == '<' && text[i + 1] != '/' && ++n_tags > max_xml_tags)
            fail(&buffer[i],
                 "There are more tags than the limit of " +
                   std::to_string(max_xml_tags) + ".");

        Xml::xml_document<> document;
        try
          {
            document.parse<Xml::parse_validate_closing_tags>(buffer.data());
          }
        catch (const Xml::parse_error &error)
          {
            fail(error.where<char>(),
                 in_quotes(error.what()) +
                   ". Close each tag, write a space in a name as _20, and < in "
                   "a value as &lt;.");
          }
        const Node *const root = document.first_node("ParameterHandler");
        if (root == nullptr || document.first_node() != document.last_node())
          fail(buffer.data(),
               "Expected one element <ParameterHandler> around all "
               "subsections.");
        walk(*root, "");
      }

      std::vector<Statement> statements;

    private:
      using Node = Xml::xml_node<>;

      /// The parser works in place, so a pointer tells the line.
      std::string
      location(const char *const place) const
      {
        return lines.location(place - buffer.data());
      }

      [[noreturn]] void
      fail(const char *const place, const std::string &complaint) const
      {
        throw InputError(location(place) + ": Bad XML: " + complaint);
      }

      /// The elements in an @p element, or else its @p text.
      std::vector<const Node *>
      content(const Node &element, std::string &text) const
      {
        std::vector<const Node *> children;
        for (const Node *node = element.first_node(); node != nullptr;
             node             = node->next_sibling())
          if (node->type() != Xml::node_element)
            text.append(node->value(), node->value_size());
          else if (node->first_attribute() == nullptr)
            children.push_back(node);
          else
            fail(node->name(), "Write a value between two tags.");
        if (!children.empty() && !trim(plain_punctuation(text)).empty())
          fail(element.name(),
               "The text " + in_quotes(trim(text)) +
                 " is not the value of a key.");
        return children;
      }

      void
      walk(const Node &element, const std::string &key)
      {
        if (key.size() > max_key_length)
          fail(element.name(), "The name is too long, or nested too deeply.");
        std::string text;
        const auto  children = content(element, text);
        // The long form has the value among other properties of the key.
        if (const Node *const value = element.first_node("value"))
          {
            if (!content(*value, text).empty())
              fail(value->name(), "A value cannot hold tags. Write < as &lt;.");
            statements.push_back({key, {text}, location(value->name())});
          }
        else if (children.empty() && !key.empty())
          statements.push_back({key, {text}, location(element.name())});
        else if (element.first_node("deprecation_status") == nullptr)
          {
            if (!key.empty())
              statements.push_back({key, {}, location(element.name())});
            for (const Node *const child : children)
              walk(*child,
                   key + (key.empty() ? "" : "/") + name_in_xml(child->name()));
          }
      }

      std::string     buffer;
      const LineIndex lines;
    };
  } // namespace

  std::vector<Statement>
  parse_xml(const std::string &text, const std::string &name)
  {
    return XmlWalker(text, name).statements;
  }
} // namespace Mimetic
