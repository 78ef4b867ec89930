# deal.II as the target MimeticAdvection::deal_II, and the libraries that only
# the implementation uses as MIMETIC_PRIVATE_LIBRARIES.
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
add_library(MimeticAdvection::deal_II INTERFACE IMPORTED GLOBAL)
set_target_properties(MimeticAdvection::deal_II PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES "${DEAL_II_INCLUDE_DIRS}"
  INTERFACE_COMPILE_DEFINITIONS
    "OMPI_SKIP_MPICXX;${DEAL_II_USER_DEFINITIONS};${DEAL_II_USER_DEFINITIONS_${flavour}}"
  INTERFACE_COMPILE_OPTIONS "-fopenmp-simd"
  INTERFACE_LINK_LIBRARIES "${DEAL_II_LIBRARIES_${flavour}}")

find_library(MIMETIC_NETCDF netcdf REQUIRED)
find_package(jsoncpp REQUIRED)
find_package(ZLIB REQUIRED)
set(MIMETIC_PRIVATE_LIBRARIES ${MIMETIC_NETCDF} JsonCpp::JsonCpp ZLIB::ZLIB)
