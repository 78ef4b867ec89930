# A user's project that builds the library from the git URL MIMETIC_URL.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(MimeticAdvection
  GIT_REPOSITORY "${MIMETIC_URL}" GIT_TAG main)
FetchContent_MakeAvailable(MimeticAdvection)
if(CMAKE_BUILD_TYPE OR TARGET test_support)
  message(FATAL_ERROR "The library has changed this project's settings.")
endif()

add_executable(user user.cc)
target_link_libraries(user PRIVATE MimeticAdvection::mimetic)
