# deal.II as the target MimeticAdvection::deal_II, and the libraries that only
# the implementation uses as MIMETIC_PRIVATE_LIBRARIES.
find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR
    "mimetic-advection needs deal.II 9.4 or later, and found none. Install "
    "libdeal.ii-dev, or name its prefix with -DDEAL_II_DIR=PATH.")
endif()
if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(MIMETIC_DEAL_II_FLAVOUR DEBUG)
else()
  set(MIMETIC_DEAL_II_FLAVOUR RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/deal_ii.cmake)

find_library(MIMETIC_NETCDF netcdf REQUIRED)
find_package(CLI11 REQUIRED)
find_package(jsoncpp REQUIRED)
find_package(ZLIB REQUIRED)
find_library(MIMETIC_UDUNITS udunits2 REQUIRED)
find_library(MIMETIC_PROJ proj)
set(MIMETIC_PRIVATE_LIBRARIES ${MIMETIC_NETCDF} ${MIMETIC_UDUNITS}
  CLI11::CLI11 JsonCpp::JsonCpp ZLIB::ZLIB ${CMAKE_DL_LIBS})

# On a cluster, each library has a prefix of its own.
function(mimetic_include_header library header)
  cmake_path(GET ${library} PARENT_PATH folder)
  find_path(${library}_INCLUDE ${header} REQUIRED HINTS ${folder}/../include
    PATH_SUFFIXES udunits2)
  include_directories(SYSTEM ${${library}_INCLUDE})
endfunction()
mimetic_include_header(MIMETIC_NETCDF netcdf.h)
mimetic_include_header(MIMETIC_UDUNITS udunits2.h)

# Only files that give a map projection and no longitudes need PROJ.
if(MIMETIC_PROJ)
  mimetic_include_header(MIMETIC_PROJ proj.h)
  list(APPEND MIMETIC_PRIVATE_LIBRARIES ${MIMETIC_PROJ})
  add_compile_definitions(MIMETIC_WITH_PROJ)
endif()
