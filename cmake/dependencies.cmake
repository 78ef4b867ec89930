# deal.II as the target MimeticAdvection::deal_II, and the libraries that only
# the implementation uses as MIMETIC_PRIVATE_LIBRARIES.
find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
find_package(CLI11 QUIET)
find_package(jsoncpp QUIET)
find_package(ZLIB QUIET)
find_library(MIMETIC_NETCDF netcdf)
find_library(MIMETIC_UDUNITS udunits2)
find_library(MIMETIC_PARPACK parpack)
find_library(MIMETIC_PROJ proj)
set(needed deal.II_FOUND "deal.II 9.4 or later" CLI11_FOUND CLI11
  jsoncpp_FOUND JsonCpp ZLIB_FOUND zlib MIMETIC_NETCDF NetCDF
  MIMETIC_UDUNITS UDUNITS-2 MIMETIC_PARPACK PARPACK)
if(MIMETIC_PYTHON)
  # Debian's modules belong to its own Python, which may not be first on PATH.
  if(NOT Python_EXECUTABLE AND EXISTS /etc/debian_version AND
     EXISTS /usr/bin/python3)
    set(Python_EXECUTABLE /usr/bin/python3)
  endif()
  find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
  list(APPEND needed Python_FOUND "the headers of Python 3.9 or later")
  if(Python_FOUND)
    find_package(pybind11 CONFIG QUIET)
    list(APPEND needed pybind11_FOUND pybind11)
  endif()
endif()
set(missing)
while(needed)
  list(POP_FRONT needed variable name)
  if(NOT ${variable})
    list(APPEND missing "${name}")
  endif()
endwhile()
mimetic_refuse_missing(${missing})

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(MIMETIC_DEAL_II_FLAVOUR DEBUG)
else()
  set(MIMETIC_DEAL_II_FLAVOUR RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/deal_ii.cmake)

set(MIMETIC_PRIVATE_LIBRARIES ${MIMETIC_NETCDF} ${MIMETIC_UDUNITS}
  ${MIMETIC_PARPACK} CLI11::CLI11 JsonCpp::JsonCpp ZLIB::ZLIB ${CMAKE_DL_LIBS})

# On a cluster, each library has a prefix of its own.
function(mimetic_include_header library header)
  cmake_path(GET ${library} PARENT_PATH folder)
  find_path(${library}_INCLUDE ${header} REQUIRED HINTS ${folder}/../include
    PATH_SUFFIXES udunits2)
  include_directories(SYSTEM ${${library}_INCLUDE})
endfunction()
mimetic_include_header(MIMETIC_NETCDF netcdf.h)
mimetic_include_header(MIMETIC_UDUNITS udunits2.h)
mimetic_include_header(MIMETIC_PARPACK arpack/parpack.h)

# Only files that give a map projection and no longitudes need PROJ.
if(MIMETIC_PROJ)
  mimetic_include_header(MIMETIC_PROJ proj.h)
  list(APPEND MIMETIC_PRIVATE_LIBRARIES ${MIMETIC_PROJ})
  add_compile_definitions(MIMETIC_WITH_PROJ)
endif()
