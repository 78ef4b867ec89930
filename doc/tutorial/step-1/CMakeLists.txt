cmake_minimum_required(VERSION 3.18)
project(step-1 LANGUAGES C CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# The library's target brings deal.II, MPI and Trilinos with it.
if(NOT TARGET MimeticAdvection::mimetic)
  find_package(MimeticAdvection REQUIRED)
endif()

add_executable(step-1 step-1.cc)
target_link_libraries(step-1 PRIVATE MimeticAdvection::mimetic)

configure_file(step-1.prm . COPYONLY)
