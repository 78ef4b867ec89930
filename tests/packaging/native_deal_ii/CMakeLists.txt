# A user's project beside a deal.II that was built for one processor. The user's
# target has to get those flags, and the library has to keep MIMETIC_ARCH.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES C CXX)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(deal.II REQUIRED)
string(APPEND DEAL_II_CXX_FLAGS " -march=of-deal-ii -mavx2 -funroll-loops")
set(MIMETIC_DEAL_II_FLAVOUR RELEASE)
include(../../../cmake/deal_ii.cmake)
add_subdirectory(../../.. library)

add_executable(user ../fetch_content/user.cc)
target_link_libraries(user PRIVATE MimeticAdvection::mimetic)

add_custom_target(show_options
  COMMAND ${CMAKE_COMMAND} -E cat compile_commands.json)
