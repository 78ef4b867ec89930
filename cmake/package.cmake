# The Debian package that `cpack` makes.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
  set(portable_arch armv8-a)
else()
  set(portable_arch x86-64-v2)
endif()

# A package runs on other machines than this one. So in a build for the native
# processor, cpack packs a second build, which it makes itself.
set(packed_build ${PROJECT_BINARY_DIR})
if(MIMETIC_ARCH STREQUAL "native")
  set(portable_build ${PROJECT_BINARY_DIR}/portable)
  set(packed_build ${portable_build})
  configure_file(cmake/build_portable.cmake.in package/build_portable.cmake
    @ONLY)
  set(CPACK_INSTALL_SCRIPTS ${PROJECT_BINARY_DIR}/package/build_portable.cmake)
  set(CPACK_INSTALL_CMAKE_PROJECTS "${portable_build};${PROJECT_NAME};ALL;/")
endif()

file(CONFIGURE OUTPUT package/build_manual.cmake @ONLY CONTENT [[
execute_process(COMMAND_ERROR_IS_FATAL ANY
  COMMAND "@PROJECT_SOURCE_DIR@/scripts/manual" "@packed_build@")
]])
list(PREPEND CPACK_INSTALL_SCRIPTS
  ${PROJECT_BINARY_DIR}/package/build_manual.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME mimetic-advection)
set(CPACK_PACKAGE_CONTACT "The mimetic-advection authors")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "A program, a C++ library for deal.II and a Python package that transport
scalars, circulations, fluxes and densities with exact conservation.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The headers include deal.II's, and MPI needs its launcher even for one rank.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ii-dev, openmpi-bin")
if(MIMETIC_PYTHON)
  # The module fits one version of Python.
  math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS
    ", python3 (>= 3.${Python_VERSION_MINOR}), python3 (<< 3.${next_minor})"
    ", python3-matplotlib, python3-netcdf4, python3-tqdm, python3-xarray")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0-serial, cmake, g++, make, \
gmsh, python3-matplotlib, python3-netcdf4")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, python3-mpi4py")
include(CPack)
