#include <mimetic/plugins/registration.h>

#include <support/input.h>

#include <cmath>

#include "base/text.h"
#include "io/parameters.h"

namespace Mimetic::Testing
{
  namespace
  {
    namespace Patterns = dealii::Patterns;

    void
    declare_jet(dealii::ParameterHandler &prm)
    {
      prm.enter_subsection("Problem");
      prm.enter_subsection("Jet");
      prm.declare_entry("Angle",
                        "0",
                        Patterns::Double(0, M_PI),
                        "In radians.\n\nFrom the axis.");
      prm.declare_entry("Modes", "3", Patterns::Integer(1));
      prm.declare_entry("Profile", "tanh", Patterns::Selection("tanh|top hat"));
      prm.declare_entry("Sense", "1", Patterns::Selection("1|-1"));
      prm.declare_entry("Is steady", "true", Patterns::Bool());
      prm.declare_entry("Center",
                        "0, 0",
                        Patterns::List(Patterns::Double(), 2, 3));
      prm.declare_entry("Sides",
                        "left",
                        Patterns::List(Patterns::Selection("left|right")));
      prm.declare_entry("Pair",
                        "1: a",
                        Patterns::Tuple(Patterns::Integer(),
                                        Patterns::Anything()));
      prm.declare_entry("Note", "two\nlines", Patterns::Anything());
      prm.declare_entry("Table", "", Patterns::FileName());
      prm.declare_entry("Speed in m/s", "1.5", Patterns::Double());
      prm.declare_alias("Modes", "Waves", true);
      prm.leave_subsection();
      prm.leave_subsection();
    }

    /// The program's keys and the jet's, with these @p lines from line 2 on.
    Parameters
    jet_keys(const std::string &lines)
    {
      Parameters keys = all_parameters();
      keys.declare_with(declare_jet);
      keys.read(
        parse_parameter_file("subsection Problem/Jet\n" + lines + "\nend",
                             "/runs/a.prm"));
      return keys;
    }

    std::string
    seen_by_jet(const Parameters &keys, const std::string &name)
    {
      std::string text;
      keys.parse_with([&](dealii::ParameterHandler &prm) {
        prm.enter_subsection("Problem");
        prm.enter_subsection("Jet");
        text = prm.get(name);
      });
      return text;
    }

    struct Careless : VelocityPlugin
    {
      static void
      declare_parameters(dealii::ParameterHandler &prm)
      {
        prm.declare_entry("Speed", "1");
        if (stays_inside)
          prm.enter_subsection("Inner");
      }

      std::shared_ptr<const Velocity>
      velocity() override
      {
        return nullptr;
      }

      static inline bool stays_inside = false;
    };

    MIMETIC_REGISTER_PLUGIN(Careless, "careless", "For a test.");
  } // namespace

  TEST(ForeignKeys, ArriveAsTheirPatternsExpectThem)
  {
    for (const auto &[name, typed, seen] :
         std::vector<std::array<std::string, 3>>{
           {"Angle", "0.50", "0.5"},
           {"Angle", "pi", "3.141592653589793"},
           {"Modes", "10^6", "1000000"},
           {"Profile", "Top-Hat", "top hat"},
           {"Sense", "\u22121", "-1"},
           {"Is steady", "Off", "false"},
           {"Center", "1/2; -1", "0.5, -1"},
           {"Sides", "", ""},
           {"Pair", "2: b", "2: b"},
           {"Table", "data/u.txt", "/runs/data/u.txt"},
           {"Speed in m/s", "2", "2"}})
      {
        const Parameters keys =
          jet_keys("set " + join({lower_case(name), typed}, " = "));
        keys.check();
        EXPECT_EQ(seen_by_jet(keys, name), seen);
        EXPECT_EQ(keys.differences(jet_keys("set Modes = 3")).size(), 1U)
          << name;

        Parameters again = jet_keys("set Modes = 3");
        again.read(
          parse_parameter_file(keys.to_prm(true), "/elsewhere/parameters.prm"));
        EXPECT_EQ(seen_by_jet(again, name), seen);
        EXPECT_TRUE(again.differences(keys).empty()) << name;
      }
  }

  TEST(ForeignKeys, BadValuesNameTheLineTheKeyAndTheRemedy)
  {
    for (const auto &[line, key, remedy] :
         std::vector<std::array<std::string, 3>>{
           {"Angle = 4",
            "Angle",
            "a number from 0 up to 3.14159, but found \"4\""},
           {"Angle = 0,5", "Angle", "decimals with a point"},
           {"Angle =", "Angle", "found nothing"},
           {"Modes = 0", "Modes", "a whole number from 1, but"},
           {"Modes = 2.5", "Modes", "a whole number from 1, but"},
           {"Modes = 1e10", "Modes", "a whole number from 1, but"},
           {"Profile = tahn", "Profile", "Did you mean tanh?"},
           {"Is steady = maybe", "Is steady", "true or false"},
           {"Center = 1", "Center", "of length 2...3"},
           {"Sides = up", "Sides", "left|right"},
           {"Pair = a: 1", "Pair", "[Tuple"},
           {"Angel = 1", "Angel", "Did you mean \"Problem/Jet/Angle\"?"}})
      {
        const std::string              text  = "set " + line;
        const std::vector<std::string> parts = {
          "a.prm:2: ", "Problem/Jet/" + key, remedy};
        EXPECT_TRUE(is_rejected([&] { jet_keys(text).check(); }, parts));
        EXPECT_TRUE(
          is_rejected([&] { seen_by_jet(jet_keys(text), "Note"); }, parts));
      }
  }

  TEST(ForeignKeys, FollowOverridesAndLaterConstants)
  {
    Parameters keys = jet_keys("set Angle = T/4\nset Modes = -1");
    keys.set("problem/jet/modes=5");
    keys.set("Problem/Constants=T = 2");
    Parameters copy = keys;
    copy.set("Problem/Constants=T = 4");
    EXPECT_EQ(seen_by_jet(keys, "Angle"), "0.5");
    EXPECT_EQ(seen_by_jet(copy, "Angle"), "1");
    EXPECT_EQ(seen_by_jet(copy, "Modes"), "5");
    copy.set("Problem/Constants=T = 40");
    EXPECT_TRUE(
      is_rejected([&] { copy.check(); }, {"a.prm:2: Problem/Jet/Angle"}));
  }

  TEST(ForeignKeys, ThatACheckpointLacksHaveTheirDefaults)
  {
    Parameters saved = all_parameters();
    saved.declare_with(declare_jet);
    saved.read(parse_parameter_file(all_parameters().to_prm(), "manifest"));
    EXPECT_TRUE(jet_keys("set Speed in m/s = 3/2").differences(saved).empty());
    const auto found = jet_keys("set Modes = 4").differences(saved);
    ASSERT_EQ(found.size(), 1U);
    EXPECT_EQ(found[0].key, "Problem/Jet/Modes");
    EXPECT_EQ(found[0].theirs, "3");
  }

  TEST(ForeignKeys, ArePrintedWithTheirMeaning)
  {
    const Parameters keys = jet_keys("set Angle = pi/2");
    EXPECT_NE(keys.to_prm(true).find("  subsection Jet\n"
                                     "    # In radians. From the axis. Takes a "
                                     "number from 0 up to 3.14159.\n"
                                     "    set Angle        = pi/2\n"),
              std::string::npos);
    EXPECT_NE(keys.to_markdown().find(
                "| `Profile` | `tanh` | one of tanh, top hat |"),
              std::string::npos);
  }

  TEST(ForeignKeys, HaveAliasesActionsAndRequiredValues)
  {
    Parameters keys = jet_keys("set Waves = 7");
    EXPECT_EQ(seen_by_jet(keys, "Modes"), "7");
    EXPECT_EQ(keys.warnings(),
              std::vector<std::string>{"/runs/a.prm:2: Problem/Jet/Waves: This "
                                       "name is deprecated. Write \"Modes\"."});

    double width = 1;
    keys.declare_with([&width](dealii::ParameterHandler &prm) {
      prm.add_parameter("Width", width, "", Patterns::Double(), true);
      prm.add_action("Width", [](const std::string &text) {
        AssertThrow(text != "13", dealii::ExcMessage("Not that one."));
      });
    });
    EXPECT_TRUE(
      is_rejected([&] { keys.check_required(); }, {"Width", "has to be set"}));
    keys.set("Width=1/4");
    keys.check_required();
    EXPECT_EQ(width, 0.25);
    keys.set("Width=13");
    EXPECT_TRUE(
      is_rejected([&] { keys.check(); }, {"--set: Width: Not that one."}));
  }

  TEST(ForeignKeys, ASubsectionThatIsNotLeftIsAnError)
  {
    Careless::stays_inside = true;
    EXPECT_TRUE(
      is_rejected(all_parameters, {"careless", "leave_subsection()"}));
    Careless::stays_inside = false;
  }

  TEST(ValueTypes, ArePatternsThatComeBackFromTheirDescriptions)
  {
    for (const auto &[type, good, bad] :
         std::vector<std::tuple<ValueType, std::string, std::string>>{
           {ValueType::positive().or_word("auto"), "T/2", "0"},
           {ValueType::number(-0.5, 1e-3), "sin(1.e-3)", "cos(1.e-3)"},
           {ValueType::integer(1).list(), "2, 3", "2, 0"},
           {ValueType::choice({"a b", "from"}), "A_B", "c"},
           {ValueType::input_path().list(), "a, b", "a,, b"},
           {ValueType::expression(), "c*x; 0", "x +"}})
      {
        const ValueType again = ValueType::create(type.description());
        EXPECT_EQ(again.phrase(), type.phrase());
        EXPECT_EQ(again.kind, type.kind);
        EXPECT_TRUE(again.match(good)) << good;
        EXPECT_FALSE(again.match(bad)) << bad;
      }
  }
} // namespace Mimetic::Testing
