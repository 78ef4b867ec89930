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
find_package(jsoncpp REQUIRED)
find_package(ZLIB REQUIRED)
set(MIMETIC_PRIVATE_LIBRARIES ${MIMETIC_NETCDF} JsonCpp::JsonCpp ZLIB::ZLIB
  ${CMAKE_DL_LIBS})

# On a cluster, NetCDF has a prefix of its own.
cmake_path(GET MIMETIC_NETCDF PARENT_PATH netcdf_library_folder)
find_path(MIMETIC_NETCDF_INCLUDE netcdf.h REQUIRED
  HINTS ${netcdf_library_folder}/../include)
include_directories(SYSTEM ${MIMETIC_NETCDF_INCLUDE})
