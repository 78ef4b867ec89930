#include <mimetic/base/exceptions.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "graph.h"
#include "places.h"

namespace Mimetic::Expressions
{
  namespace
  {
    constexpr std::size_t  max_formula_length  = 100000;
    constexpr unsigned int max_formula_nesting = 200;

    const std::string decimal_comma_remedy =
      " Write decimals with a point, as in 0.5, and put ';' between "
      "components.";

    const std::string spacing_remedy =
      "Write decimals with a point, and a space after a comma between numbers.";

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

    std::vector<std::string>
    function_names()
    {
      std::vector<std::string> names;
      for (const Operation &operation : operations())
        if (is_letter(operation.name[0]))
          names.emplace_back(operation.name);
      names.insert(names.end(), {"sum", "avg", "rand", "rand_seed"});
      return names;
    }

    /// What stands in the parentheses of a function.
    struct Arguments
    {
      std::vector<Id> nodes;
      bool            may_split_decimal = false;
    };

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

      const Globe &
      globe_for(const std::string &name) const
      {
        if (!expression.setting.globe.on_sphere)
          fail(name + " exists only on the sphere and on a region" +
               (name == "height" ? ", or among a model's levels." : "."));
        return expression.setting.globe;
      }

      Id
      variable(const std::string &name)
      {
        if (const auto found = expression.constants.find(name);
            found != expression.constants.end())
          return graph.constant(found->second);
        if (const auto &tracers = expression.tracers;
            tracers && (tracers->count(name) != 0 || name == "density"))
          return graph.unknown(name == "density" ? Graph::density :
                                                   tracers->at(name));
        if (name_key(name) == "pi")
          return graph.constant(M_PI);
        if (name == "t" && expression.setting.runs_backward)
          return graph.apply("0-", Graph::t);
        if (const std::size_t axis = std::string_view("xyzt").find(name);
            name.size() == 1 && axis != std::string::npos)
          return axis;
        if (const Globe &globe = expression.setting.globe;
            (name == "height" && globe.is_layer) ||
            (name == "pressure" && globe.has_pressure))
          return place_variable(graph, globe, name);
        if (std::count(place_names().begin(), place_names().end(), name) != 0)
          return place_variable(graph, globe_for(name), name);
        if (name == "pressure")
          fail("pressure exists only among a model's levels of air.");
        if (name == "_e")
          return graph.constant(M_E);
        if (const std::vector<std::string> functions = function_names();
            std::count(functions.begin(), functions.end(), lower_case(name)) !=
            0)
          fail("The function " + name + " needs its arguments in parentheses.");

        std::vector<std::string> names = {"x", "y", "z", "t", "pi"};
        if (expression.setting.globe.on_sphere)
          names.insert(names.end(), place_names().begin(), place_names().end());
        else if (expression.setting.globe.is_layer)
          names.emplace_back("height");
        for (const auto &constant : expression.constants)
          names.push_back(constant.first);
        if (expression.tracers)
          for (const auto &tracer : *expression.tracers)
            names.push_back(tracer.first);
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

      /// Up to and with the closing parenthesis.
      Arguments
      arguments()
      {
        Arguments found;
        if (accept(")"))
          return found;
        found.nodes = {nested(&FormulaParser::conditional)};
        while (accept(","))
          {
            found.may_split_decimal |=
              is_digit(text[position - 2]) && is_digit(text[position]);
            found.nodes.push_back(nested(&FormulaParser::conditional));
          }
        expect(")");
        return found;
      }

      [[noreturn]] void
      wrong_count(const std::string &name,
                  const Arguments   &given,
                  const std::string &wanted) const
      {
        fail(name + " has " + std::to_string(given.nodes.size()) +
             " arguments, but takes " + wanted + "." +
             (given.may_split_decimal ? " " + spacing_remedy : ""));
      }

      /// min, max, sum or avg.
      Id
      reduction(const std::string &name)
      {
        // max(x,0,5) may mean 0.5. It does not in a list of whole numbers, nor
        // from someone who writes decimal points.
        const bool is_plain =
          text[std::min(text.find_first_not_of("0123456789,-", position),
                        text.size())] == ')' ||
          text.find('.') != std::string::npos;
        const Arguments given = arguments();
        if (given.nodes.empty())
          wrong_count(name, given, "1 or more");
        if (given.nodes.size() > 2 && given.may_split_decimal && !is_plain)
          fail("The arguments of " + name + " are ambiguous. " +
               spacing_remedy);
        const std::string function = lower_case(name);
        const bool        is_sum   = function == "sum" || function == "avg";
        Id                result   = given.nodes[0];
        for (std::size_t i = 1; i < given.nodes.size(); ++i)
          result = graph.apply(is_sum ? "+" : function, result, given.nodes[i]);
        return function == "avg" ?
                 graph.apply("/", result, graph.constant(given.nodes.size())) :
                 result;
      }

      /// rand() or rand_seed(s). Each call in the text has a field of its own.
      Id
      random_number(const std::string &name, const unsigned int n_arguments)
      {
        const Arguments given = arguments();
        if (given.nodes.size() != n_arguments)
          wrong_count(name, given, std::to_string(n_arguments));
        const Id seed  = n_arguments == 0 ? graph.constant(0) : given.nodes[0];
        const Id place = graph.apply("#place", Graph::x, Graph::y, Graph::z);
        return graph.apply("#draw", place, seed, graph.constant(n_draws++));
      }

      Id
      call(const std::string &name)
      {
        const std::string lower = lower_case(name);
        if (lower == "min" || lower == "max" || lower == "sum" ||
            lower == "avg")
          return reduction(name);
        if (lower == "rand" || lower == "rand_seed")
          return random_number(name, lower == "rand" ? 0 : 1);
        if (lower == "distance" && expression.constants.count(name) == 0)
          {
            const Arguments given = arguments();
            if (given.nodes.size() != 2)
              wrong_count(name, given, "2");
            if (std::abs(graph.constant_value(given.nodes[1]).value_or(0)) > 90)
              fail(name +
                   " takes degrees east, and then degrees north up to 90.");
            return great_circle_distance(graph,
                                         globe_for(name),
                                         given.nodes[0],
                                         given.nodes[1]);
          }

        const Operation *const function = find_operation(lower);
        if (function == nullptr)
          {
            if (!is_free_name(name) || expression.constants.count(name) != 0 ||
                (expression.tracers && expression.tracers->count(name) != 0))
              fail(name + " is not a function. A product needs its *.");
            unknown("function", name, function_names());
          }
        Arguments given = arguments();
        if (given.nodes.size() != function->n_arguments)
          wrong_count(name, given, std::to_string(function->n_arguments));
        given.nodes.resize(3);
        return graph.apply(function->name,
                           given.nodes[0],
                           given.nodes[1],
                           given.nodes[2]);
      }

      const Expression &expression;
      Graph            &graph;
      const std::string text;
      std::size_t       position = 0;
      unsigned int      depth    = 0;
      unsigned int      n_draws  = 0;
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
