#include <csignal>

#include "io/netcdf/child_process.h"
#include "support/input.h"

namespace Mimetic
{
  namespace
  {
    constexpr Allowance small_allowance{100'000'000, 1};

    TEST(ChildProcess, ReturnsResultsAndErrors)
    {
      std::string large(1'000'000, 'x');
      EXPECT_EQ(in_child_process(small_allowance, [&] { return large; }),
                large);
      EXPECT_TRUE(Testing::is_rejected(
        [] {
          in_child_process(small_allowance,
                           []() -> std::string { throw InputError("Wrong."); });
        },
        {"Wrong."}));
    }

    TEST(ChildProcess, ContainsCrashesLoopsAndGreed)
    {
      EXPECT_FALSE(in_child_process(small_allowance, [] {
        return std::to_string(std::raise(SIGSEGV));
      }));
      EXPECT_FALSE(in_child_process(small_allowance, [] {
        for (const volatile bool forever = true; forever;)
          ;
        return std::string();
      }));
      EXPECT_FALSE(in_child_process(small_allowance, [] {
        std::string text;
        text.resize(300'000'000);
        return text;
      }));
    }
  } // namespace
} // namespace Mimetic
