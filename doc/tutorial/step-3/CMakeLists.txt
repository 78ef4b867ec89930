cmake_minimum_required(VERSION 3.18)
project(step-3 LANGUAGES C CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# The library's target brings deal.II, MPI and Trilinos with it.
if(NOT TARGET MimeticAdvection::mimetic)
  find_package(MimeticAdvection REQUIRED)
endif()

add_library(step-3 MODULE step-3.cc)
target_link_libraries(step-3 PRIVATE MimeticAdvection::mimetic)

# The parameter file looks for the plugin beside itself.
configure_file(step-3.prm . COPYONLY)
