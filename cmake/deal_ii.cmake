# Defines the target MimeticAdvection::deal_II from what find_package(deal.II)
# has found, with the library that MIMETIC_DEAL_II_FLAVOUR names: DEBUG or
# RELEASE. The installed package uses this file too.
function(mimetic_import_deal_ii)
  set(missing)
  foreach(feature MPI P4EST TRILINOS)
    if(NOT DEAL_II_WITH_${feature})
      list(APPEND missing DEAL_II_WITH_${feature})
    endif()
  endforeach()
  if(missing)
    list(JOIN missing ", " missing)
    message(FATAL_ERROR
      "mimetic-advection needs a deal.II with MPI, p4est and Trilinos, but the "
      "one in ${DEAL_II_PATH} lacks ${missing}. Configure deal.II with these "
      "ON, or name another one with -DDEAL_II_DIR=PATH in a new build "
      "directory. Debian's libdeal.ii-dev has all three.")
  endif()

  set(flavour ${MIMETIC_DEAL_II_FLAVOUR})
  if(NOT DEAL_II_LIBRARIES_${flavour})
    message(FATAL_ERROR
      "The deal.II in ${DEAL_II_PATH} has no ${flavour} library. Choose another "
      "CMAKE_BUILD_TYPE, or build deal.II as DebugRelease.")
  endif()

  if(TARGET MimeticAdvection::deal_II)
    return()
  endif()
  add_library(MimeticAdvection::deal_II INTERFACE IMPORTED GLOBAL)
  set_target_properties(MimeticAdvection::deal_II PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${DEAL_II_INCLUDE_DIRS}"
    INTERFACE_COMPILE_DEFINITIONS
      "OMPI_SKIP_MPICXX;${DEAL_II_USER_DEFINITIONS};${DEAL_II_USER_DEFINITIONS_${flavour}}"
    INTERFACE_COMPILE_OPTIONS "-fopenmp-simd"
    INTERFACE_LINK_LIBRARIES "${DEAL_II_LIBRARIES_${flavour}}")

  # The default linker takes minutes over deal.II's libraries.
  find_program(MIMETIC_LLD ld.lld)
  string(REGEX MATCH "-fuse-ld=[^ ]+" linker "${DEAL_II_LINKER_FLAGS}")
  if(MIMETIC_LLD)
    set(linker -fuse-ld=lld)
  endif()
  set_target_properties(MimeticAdvection::deal_II PROPERTIES
    INTERFACE_LINK_OPTIONS "${linker}")
endfunction()

mimetic_import_deal_ii()
