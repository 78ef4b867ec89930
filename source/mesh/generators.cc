#include "generators.h"

#include <mimetic/base/exceptions.h>

#include <cmath>
#include <map>

#include "base/text.h"

namespace Mimetic
{
  namespace
  {
    enum class Takes
    {
      number,
      length, ///< Above zero.
      amount, ///< Zero or more.
      count,  ///< One or more.
      count_or_zero,
      flag,
      point,
      counts ///< One for each direction.
    };

    struct GeneratorArgument
    {
      std::string name;
      Takes       takes;
      std::string default_text; ///< One entry stands for all of a list.
    };

    /// The numbers of each argument, by its name.
    using GeneratorValues = std::map<std::string, std::vector<double>>;

    /// The generators of one dimension, with deal.II's order of arguments.
    std::map<std::string, std::vector<GeneratorArgument>>
    generators_in(const unsigned int dim)
    {
      const GeneratorArgument left{"left", Takes::number, "-1"},
        right{"right", Takes::number, "1"},
        colorize{"colorize", Takes::flag, "true"},
        plain{"colorize", Takes::flag, "false"},
        center{"center", Takes::point, "0"},
        radius{"radius", Takes::length, "1"},
        inner{"inner radius", Takes::length, "0.5"},
        outer{"outer radius", Takes::length, "1"},
        cells{"cells", Takes::count_or_zero, "0"},
        half_length{"half length", Takes::length, "1"},
        p1{"lower corner", Takes::point, "-1"},
        p2{"upper corner", Takes::point, "1"};
      const auto count = [](const char *name, const char *value) {
        return GeneratorArgument{name, Takes::count, value};
      };
      const auto length = [](const char *name, const char *value) {
        return GeneratorArgument{name, Takes::length, value};
      };
      const auto amount = [](const char *name, const char *value) {
        return GeneratorArgument{name, Takes::amount, value};
      };

      std::map<std::string, std::vector<GeneratorArgument>> all{
        {"hyper_cube", {left, right, colorize}},
        {"subdivided_hyper_cube",
         {count("repetitions", "2"), left, right, colorize}},
        {"hyper_rectangle", {p1, p2, colorize}},
        {"subdivided_hyper_rectangle",
         {{"repetitions", Takes::counts, "2"}, p1, p2, colorize}}};
      if (dim == 1)
        return all;

      all["cheese"]                = {{"holes", Takes::counts, "1"}};
      all["hyper_L"]               = {left, right, dim == 2 ? colorize : plain};
      all["hyper_cube_slit"]       = {left, right, plain};
      all["hyper_ball"]            = {center,
                                      radius,
                                      {"curved cells", Takes::flag, "false"}};
      all["hyper_ball_balanced"]   = all["half_hyper_ball"] =
        all["quarter_hyper_ball"]  = {center, radius};
      all["hyper_shell"]           = all["half_hyper_shell"] =
        all["quarter_hyper_shell"] = {center, inner, outer, cells, colorize};
      all["eccentric_hyper_shell"] = {
        {"inner center", Takes::point, "0.1"}, center, inner, outer, cells};
      all["concentric_hyper_shells"]          = {center,
                                                 inner,
                                                 outer,
                                                 count("shells", "2"),
                                                 amount("skewness", "0.1"),
                                                 cells,
                                                 colorize};
      all["cylinder"]                         = {radius, half_length};
      all["truncated_cone"]                   = {radius,
                                                 length("second radius", "0.5"),
                                                 half_length};
      all["hyper_cube_with_cylindrical_hole"] = {inner,
                                                 outer,
                                                 length("length", "0.5"),
                                                 count("repetitions", "1"),
                                                 colorize};
      all["channel_with_cylinder"]            = {amount("shell width", "0.03"),
                                                 count("shells", "2"),
                                                 amount("skewness", "2"),
                                                 colorize};
      all["plate_with_a_hole"]                = {inner,
                                                 outer,
                                                 amount("bottom", "1"),
                                                 amount("top", "1"),
                                                 amount("left pad", "1"),
                                                 amount("right pad", "1"),
                                                 center,
                                                 {"polar id", Takes::count_or_zero, "0"},
                                                 {"transfinite id", Takes::count_or_zero, "1"},
                                                 length("length", "1"),
                                                 count("slices", "2"),
                                                 colorize};
      all["torus"]                            = {length("major radius", "2"),
                                                 length("minor radius", "0.5"),
                                                 count("sections", "6"),
                                                 length("angle", "6.283185307179586")};
      if (dim == 2)
        return all;

      all["subdivided_cylinder"] = {count("repetitions", "2"),
                                    radius,
                                    half_length};
      all["cylinder_shell"]      = {length("length", "1"),
                                    inner,
                                    outer,
                                    cells,
                                    {"axial cells", Takes::count_or_zero, "0"}};
      return all;
    }

    /// Generators make coarse cells, which every rank holds.
    constexpr double most_generated = 32;

    /// The numbers in a @p text, or none if it is not what is asked for.
    std::vector<double>
    generator_numbers(const std::string &text,
                      const Takes        takes,
                      const unsigned int dim)
    {
      if (takes == Takes::flag)
        {
          const std::string word = lower_case(text);
          return std::vector<double>(word == "true" || word == "false" ? 1 : 0,
                                     word == "true" ? 1 : 0);
        }
      const bool is_list  = takes == Takes::point || takes == Takes::counts;
      const bool is_count = takes == Takes::count || takes == Takes::counts ||
                            takes == Takes::count_or_zero;
      const double lowest =
        takes == Takes::number || takes == Takes::point ? -1e9 :
        takes == Takes::length                          ? 1e-9 :
        takes == Takes::count || takes == Takes::counts ? 1 :
                                                          0;
      const double highest = !is_count                     ? 1e9 :
                             takes == Takes::count_or_zero ? 768 :
                                                             most_generated;

      std::vector<double> numbers;
      for (const std::string &piece : split(text, ','))
        {
          const double x = parse_number(piece).value_or(HUGE_VAL);
          if (x < lowest || x > highest || (is_count && x != std::floor(x)))
            return {};
          numbers.push_back(x);
        }
      return numbers.size() == (is_list ? dim : 1) ? numbers :
                                                     std::vector<double>();
    }

    std::string
    what_it_takes(const Takes takes, const unsigned int dim)
    {
      const std::string counts = "from 1 to " + format_number(most_generated);
      const std::map<Takes, std::string> texts{
        {Takes::number, "a number between -1e9 and 1e9"},
        {Takes::length, "a number from 1e-9 to 1e9"},
        {Takes::amount, "a number from 0 to 1e9"},
        {Takes::count, "a whole number " + counts},
        {Takes::count_or_zero, "a whole number from 0 to 768"},
        {Takes::flag, "true or false"},
        {Takes::point, std::to_string(dim) + " numbers with commas between"},
        {Takes::counts, std::to_string(dim) + " whole numbers " + counts}};
      return texts.at(takes);
    }

    /// The condition on several arguments that they break, or "".
    std::string
    broken_condition(const std::string     &name,
                     const unsigned int     dim,
                     const GeneratorValues &values)
    {
      const auto has = [&](const char *key) { return values.count(key) != 0; };
      const auto of  = [&](const char *key) { return values.at(key)[0]; };

      for (const auto &[small, large] : {std::pair("left", "right"),
                                         {"lower corner", "upper corner"},
                                         {"inner radius", "outer radius"},
                                         {"minor radius", "major radius"}})
        for (std::size_t d = 0; has(small) && d < values.at(small).size(); ++d)
          if (values.at(small)[d] >= values.at(large)[d])
            return std::string(small) + " has to be less than " + large;

      // Vertices are merged and marked by their distances, with tolerances.
      for (const char *size : {"radius",
                               "second radius",
                               "inner radius",
                               "minor radius",
                               "length",
                               "half length"})
        for (const auto &[other, numbers] : values)
          for (const double x : numbers)
            if (has(size) && other != "cells" && std::abs(x) > 1e6 * of(size))
              return std::string(size) + " is too small beside " + other;
      if (has("shells") && has("cells") && of("shells") * of("cells") > 3072)
        return "shells times cells may be at most 3072";

      // Where deal.II chooses the number of cells, it makes them about square.
      if (has("cells") && of("inner radius") > 0.99 * of("outer radius"))
        return "inner radius may be at most 0.99 of outer radius";
      if (name == "cylinder_shell" && of("length") > 100 * of("outer radius"))
        return "length may be at most 100 times outer radius";
      if (name == "truncated_cone" &&
          of("half length") > 100 * std::max(of("radius"), of("second radius")))
        return "half length may be at most 100 radii";
      for (const char *pad : {"bottom", "top", "left pad", "right pad"})
        if (has(pad) && of(pad) > most_generated * of("outer radius"))
          return std::string(pad) + " may be at most 32 times outer radius";

      if (has("cells") && of("cells") != 0)
        {
          const double n = of("cells");
          if (name == "half_hyper_shell" || name == "quarter_hyper_shell")
            {
              if (dim == 3 || (n == 1 && name == "half_hyper_shell"))
                return "cells has to be 0 in 3D, and a half shell needs two";
            }
          else if (dim == 2 || name == "cylinder_shell")
            {
              if (n < 3)
                return "cells has to be 0, or at least 3";
            }
          else if (n != 6 && n != 12 && n != 24 && n != 48 && n != 96 &&
                   n != 192 && n != 384 && n != 768)
            return "cells has to be 0, or 6 times a power of 2";
        }
      if (has("inner center"))
        {
          double squared = 0;
          for (unsigned int d = 0; d < dim; ++d)
            squared +=
              std::pow(values.at("inner center")[d] - values.at("center")[d],
                       2);
          if (std::sqrt(squared) >= of("outer radius") - of("inner radius"))
            return "the inner sphere has to lie inside the outer one";
        }
      if (has("shell width") && of("shell width") >= 0.05)
        return "shell width has to be less than 0.05";
      if (has("skewness") && of("skewness") > 5)
        return "skewness may be at most 5";
      if (has("slices") &&
          (of("slices") < 2 || of("polar id") == of("transfinite id")))
        return "there have to be two slices or more, and two different ids";
      if (has("angle") && (of("sections") < 3 || of("angle") > 6.2831853071796))
        return "there have to be three sections or more, and at most 2 pi";
      if (dim == 3 && has("colorize") && of("colorize") != 0 &&
          (name == "hyper_L" || name == "hyper_cube_slit"))
        return "colorize has to be false in 3D";
      return "";
    }
  } // namespace

  std::vector<std::string>
  generator_names(const unsigned int dim)
  {
    std::vector<std::string> names;
    for (const auto &[name, arguments] : generators_in(dim))
      names.push_back(name);
    return names;
  }

  GeneratorCall
  generator_call(const MeshDescription &description)
  {
    const unsigned int dim = description.dim;
    GeneratorCall      call;
    const auto         names = generator_names(dim);
    for (const std::string &name : names)
      if (name_key(name) == name_key(description.generator_name))
        call.name = name;
    if (call.name.empty())
      throw InputError(
        "Mesh/Generator: There is no generator " +
        in_quotes(description.generator_name) + " in " + std::to_string(dim) +
        "D. Choose from: " + join(names, ", ") +
        ". For the surface of a sphere, set Mesh/Type to sphere.");
    call.spacedim = call.name == "torus" ? 3 : dim;

    const std::vector<GeneratorArgument> arguments =
      generators_in(dim)[call.name];
    std::vector<std::string> labels, texts;
    labels.reserve(arguments.size());
    for (const GeneratorArgument &argument : arguments)
      labels.push_back(argument.name);
    const auto refuse = [&](const std::string &complaint) {
      throw InputError("Mesh/Generator arguments: For " + call.name + ", " +
                       complaint + ". Its arguments are " +
                       join(labels, " : ") + ".");
    };

    std::vector<std::string> given =
      split(description.generator_arguments, ':');
    if (given.size() > arguments.size())
      refuse("there are too many arguments");
    given.resize(arguments.size());
    texts.reserve(arguments.size());
    GeneratorValues values;
    for (std::size_t i = 0; i < arguments.size(); ++i)
      {
        const auto &[name, takes, default_text] = arguments[i];
        const bool is_list = takes == Takes::point || takes == Takes::counts;
        if (given[i].empty())
          given[i] = join(std::vector(is_list ? dim : 1, default_text), ",");
        values[name] = generator_numbers(given[i], takes, dim);
        if (values[name].empty())
          refuse(name + " has to be " + what_it_takes(takes, dim) + ", not " +
                 in_quotes(given[i]));

        std::vector<std::string> pieces;
        for (const double x : values[name])
          pieces.push_back(takes != Takes::flag ? format_number(x) :
                           x != 0               ? "true" :
                                                  "false");
        texts.push_back(join(pieces, ","));
      }
    if (const std::string fault = broken_condition(call.name, dim, values);
        !fault.empty())
      refuse(fault);
    call.arguments = join(texts, ":");
    return call;
  }
} // namespace Mimetic
