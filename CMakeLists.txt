cmake_minimum_required(VERSION 3.21)
include(cmake/missing.cmake)
project(MimeticAdvection VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Mimetic spectral element advection of differential forms")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
set(MIMETIC_ARCH native CACHE STRING
  "The processor that the kernels are built for, as -march names it")
option(MIMETIC_WERROR "Treat warnings in the library as errors" OFF)
option(MIMETIC_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
# SKBUILD is set if pip is building the Python package.
if(SKBUILD)
  set(MIMETIC_TESTS OFF)
  set(MIMETIC_PYTHON ON)
else()
  option(MIMETIC_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
  option(MIMETIC_PYTHON "Build the Python package" ${MIMETIC_TESTS})
endif()

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/version.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
list(FILTER sources EXCLUDE REGEX "/program/main\\.cc$")
add_library(mimetic SHARED ${sources})
add_library(MimeticAdvection::mimetic ALIAS mimetic)
target_include_directories(mimetic
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  PRIVATE source)
target_compile_features(mimetic PUBLIC cxx_std_17)
target_link_libraries(mimetic PUBLIC MimeticAdvection::deal_II
                              PRIVATE ${MIMETIC_PRIVATE_LIBRARIES})
mimetic_set_compile_options(mimetic)

# A kernel is compiled alone, so that other code does not change what is
# inlined. So is the file that declares the SIMD versions of sin and cos,
# and the one with CLI11, which would slow every change in its folder.
set(alone ${sources})
list(FILTER alone INCLUDE REGEX
  "/kernels/[^/]*$|/(expressions/operations|io/command_line)\\.cc$")
set_source_files_properties(${alone} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
mimetic_unite_by_folder(mimetic)

add_executable(mimetic-advection source/program/main.cc)
target_link_libraries(mimetic-advection PRIVATE mimetic)
mimetic_set_compile_options(mimetic-advection)

if(NOT SKBUILD)
  include(cmake/install.cmake)
endif()
if(MIMETIC_PYTHON)
  add_subdirectory(python)
endif()
if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  include(cmake/package.cmake)
endif()

if(MIMETIC_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
