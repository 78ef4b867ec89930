#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "graph.h"

namespace Mimetic::Expressions
{
  namespace
  {
    constexpr std::size_t  max_formula_length  = 100000;
    constexpr unsigned int max_formula_nesting = 200;

    const std::string decimal_comma_remedy =
      " Write decimals with a point, as in 0.5, and put ';' between "
      "components.";

    bool
    is_digit(const char c)
    {
      return c >= '0' && c <= '9';
    }

    bool
    is_letter(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
    }

    /// Recursive descent; each member reads one level of precedence.
    class FormulaParser
    {
    public:
      FormulaParser(const Expression &expression, Graph &graph)
        : expression(expression)
        , graph(graph)
        , text(plain_punctuation(expression.text))
      {}

      std::vector<Id>
      components()
      {
        if (text.size() > max_formula_length)
          fail("The expression is longer than the limit of " +
               std::to_string(max_formula_length) + " characters.");
        std::vector<Id> roots;
        do
          roots.push_back(conditional());
        while (accept(";") && next() != '\0');
        if (next() != '\0' || position < text.size())
          unexpected("an operator");
        return roots;
      }

    private:
      [[noreturn]] void
      fail(const std::string &complaint) const
      {
        throw InputError(expression.origin + ": Bad expression " +
                         in_quotes(trim(text)) + ". " + complaint);
      }

      [[noreturn]] void
      unexpected(const std::string &wanted)
      {
        const char        found = next();
        const std::string place =
          position == text.size() ?
            " at its end." :
            " before " + in_quotes(text.substr(position)) + ".";
        std::string remedy;
        if (found == ',')
          remedy = " A comma only separates a function's arguments." +
                   decimal_comma_remedy;
        else if (found == '=')
          remedy = " Equality is written ==.";
        else if (is_letter(found) || found == '(')
          remedy = " A product needs its *.";
        fail("Expected " + wanted + place + remedy);
      }

      /// The next character after white space; zero at the end.
      char
      next()
      {
        position =
          std::min(text.find_first_not_of(" \t\r\n", position), text.size());
        return text[position];
      }

      bool
      accept(const std::string_view token)
      {
        next();
        const bool found = text.compare(position, token.size(), token) == 0;
        position += found ? token.size() : 0;
        return found;
      }

      void
      expect(const std::string &token)
      {
        if (!accept(token))
          unexpected("'" + token + "'");
      }

      /// Every cycle of the recursion passes through here.
      Id
      nested(Id (FormulaParser::*level)())
      {
        if (++depth > max_formula_nesting)
          fail("It is nested deeper than the limit of " +
               std::to_string(max_formula_nesting) + " levels.");
        const Id result = (this->*level)();
        --depth;
        return result;
      }

      Id
      conditional()
      {
        const Id condition = disjunction();
        if (!accept("?"))
          return condition;
        const Id when_true = nested(&FormulaParser::conditional);
        expect(":");
        return graph.apply("if",
                           condition,
                           when_true,
                           nested(&FormulaParser::conditional));
      }

      Id
      truth(const Id value)
      {
        return graph.apply("!=", value, graph.constant(0));
      }

      // As in C, the second operand of || and && counts only where it is
      // needed.
      Id
      disjunction()
      {
        Id left = conjunction();
        while (accept("||") || accept("|"))
          {
            const Id right = truth(conjunction());
            left           = graph.apply("if", left, graph.constant(1), right);
          }
        return left;
      }

      Id
      conjunction()
      {
        Id left = relation();
        while (accept("&&") || accept("&"))
          {
            const Id right = truth(relation());
            left           = graph.apply("if", left, right, graph.constant(0));
          }
        return left;
      }

      /// The first of @p tokens that comes next, or null.
      const char *
      accept_any(const std::initializer_list<const char *> tokens)
      {
        for (const char *token : tokens)
          if (accept(token))
            return token;
        return nullptr;
      }

      Id
      relation()
      {
        const auto        signs = {"<=", ">=", "==", "!=", "<", ">"};
        const Id          left  = sum();
        const char *const sign  = accept_any(signs);
        if (sign == nullptr)
          return left;
        const Id right = sum();
        if (accept_any(signs) != nullptr)
          fail("Comparisons do not chain: write a < x && x < b.");
        return graph.apply(sign, left, right);
      }

      Id
      sum()
      {
        Id left = product();
        while (const char *sign = accept_any({"+", "-"}))
          left = graph.apply(sign, left, product());
        return left;
      }

      Id
      product()
      {
        Id left = signed_power();
        while (const char *sign = accept_any({"/", "*", "×", "·", "⋅"}))
          left = graph.apply(*sign == '/' ? "/" : "*", left, signed_power());
        return left;
      }

      Id
      signed_power()
      {
        if (const char *sign = accept_any({"+", "-", "!"}))
          {
            const Id operand = nested(&FormulaParser::signed_power);
            if (*sign == '!')
              return graph.apply("==", operand, graph.constant(0));
            return *sign == '-' ? graph.apply("0-", operand) : operand;
          }
        const Id base = primary();
        if (accept("^") || accept("**"))
          return graph.apply("pow", base, nested(&FormulaParser::signed_power));
        return base;
      }

      Id
      primary()
      {
        if (accept("("))
          {
            const Id inner = nested(&FormulaParser::conditional);
            expect(")");
            return inner;
          }
        if (accept("π"))
          return graph.constant(M_PI);
        if (is_digit(next()) || next() == '.')
          return literal();
        if (!is_letter(next()))
          unexpected("a number, a name or '('");
        const std::size_t first = position;
        while (is_letter(text[position]) || is_digit(text[position]))
          ++position;
        const std::string name = text.substr(first, position - first);
        return accept("(") ? call(name) : variable(name);
      }

      Id
      literal()
      {
        const std::size_t first = position;
        while (is_digit(text[position]) || text[position] == '.')
          ++position;
        if (std::string_view("eEdD").find(text[position]) != std::string::npos)
          {
            std::size_t end = position + 1;
            end += text[end] == '+' || text[end] == '-';
            while (is_digit(text[end]))
              position = ++end;
          }
        const std::string digits = text.substr(first, position - first);
        const std::optional<double> value = parse_number(digits);
        if (!value)
          fail(in_quotes(digits) + " is not a number of double precision.");
        return graph.constant(*value);
      }

      Id
      variable(const std::string &name)
      {
        if (const auto found = expression.constants.find(name);
            found != expression.constants.end())
          return graph.constant(found->second);
        if (name_key(name) == "pi")
          return graph.constant(M_PI);
        if (const std::size_t axis = std::string_view("xyzt").find(name);
            name.size() == 1 && axis != std::string::npos)
          return axis;
        if (name == "lon" || name == "lat")
          {
            if (!expression.on_sphere)
              fail(name + " exists only on the sphere.");
            return name == "lon" ? graph.longitude() : graph.latitude();
          }
        if (find_operation(lower_case(name)) != nullptr)
          fail("The function " + name + " needs its arguments in parentheses.");

        std::vector<std::string> names = {"x", "y", "z", "t", "pi"};
        if (expression.on_sphere)
          names.insert(names.end(), {"lon", "lat"});
        for (const auto &constant : expression.constants)
          names.push_back(constant.first);
        unknown("name", name, names);
      }

      [[noreturn]] void
      unknown(const std::string              &kind,
              const std::string              &name,
              const std::vector<std::string> &names) const
      {
        const std::optional<std::string> nearest = nearest_name(name, names);
        fail("Unknown " + kind + " " + in_quotes(name) + ". " +
             (nearest ? "Did you mean " + *nearest + "?" :
                        "There are " + join(names, ", ") + "."));
      }

      Id
      call(const std::string &name)
      {
        const Operation *const function = find_operation(lower_case(name));
        if (function == nullptr)
          {
            if (!is_free_name(name) || expression.constants.count(name) != 0)
              fail(name + " is not a function. A product needs its *.");
            std::vector<std::string> names;
            for (const Operation &operation : operations())
              if (is_letter(operation.name[0]))
                names.emplace_back(operation.name);
            unknown("function", name, names);
          }

        std::vector<Id> arguments = {nested(&FormulaParser::conditional)};
        bool            has_comma_in_digits = false;
        while (accept(","))
          {
            has_comma_in_digits |=
              is_digit(text[position - 2]) && is_digit(text[position]);
            arguments.push_back(nested(&FormulaParser::conditional));
          }
        expect(")");

        if ((function->name == "min" || function->name == "max") &&
            !has_comma_in_digits)
          for (; arguments.size() > 2; arguments.pop_back())
            arguments[0] =
              graph.apply(function->name, arguments[0], arguments.back());
        if (arguments.size() != function->n_arguments)
          fail(name + " has " + std::to_string(arguments.size()) +
               " arguments, but takes " +
               std::to_string(function->n_arguments) + "." +
               (has_comma_in_digits ? " Write decimals with a point, and a "
                                      "space after a comma between numbers." :
                                      ""));
        arguments.resize(3);
        return graph.apply(function->name,
                           arguments[0],
                           arguments[1],
                           arguments[2]);
      }

      const Expression &expression;
      Graph            &graph;
      const std::string text;
      std::size_t       position = 0;
      unsigned int      depth    = 0;
    };
  } // namespace

  std::vector<Id>
  parse(const Expression &expression, Graph &graph)
  {
    return FormulaParser(expression, graph).components();
  }

  bool
  is_free_name(const std::string_view name)
  {
    for (const std::string_view taken :
         {"x", "y", "z", "t", "pi", "lon", "lat"})
      if (name == taken)
        return false;
    return !name.empty() && is_letter(name[0]) &&
           std::all_of(name.begin(), name.end(), [](const char c) {
             return is_letter(c) || is_digit(c);
           });
  }

  bool
  may_name_constant(const std::string &text)
  {
    // A word that begins with a digit or a point is a number, such as 1.e3.
    const std::string plain = plain_punctuation(text);
    for (std::size_t first = 0, end = 0; first < plain.size(); first = ++end)
      {
        while (is_letter(plain[end]) || is_digit(plain[end]) ||
               plain[end] == '.')
          ++end;
        if (is_free_name(plain.substr(first, end - first)) &&
            trim(std::string_view(plain).substr(end)).substr(0, 1) != "(")
          return true;
      }
    return false;
  }
} // namespace Mimetic::Expressions
