cmake_minimum_required(VERSION 3.18)
project(tutorial LANGUAGES C CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# The library's target brings deal.II, MPI and Trilinos with it.
if(NOT TARGET MimeticAdvection::mimetic)
  find_package(MimeticAdvection REQUIRED)
endif()

add_executable(tutorial tutorial.cc)
target_link_libraries(tutorial PRIVATE MimeticAdvection::mimetic)
