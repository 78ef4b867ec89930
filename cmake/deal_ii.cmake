# Defines the target MimeticAdvection::deal_II from what find_package(deal.II)
# has found, with the library that MIMETIC_DEAL_II_FLAVOUR names: DEBUG or
# RELEASE. The installed package uses this file too.

# A project may ask for the policies of a CMake that has no IN_LIST.
cmake_policy(VERSION 3.18...3.21)

# deal.II's two libraries define the same symbols, so a program that loads both
# runs a mixture of them. Looks at the targets in and below a folder.
function(mimetic_refuse_two_flavours folder flavour other_library)
  get_directory_property(targets DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(libraries ${target} LINK_LIBRARIES)
    if(other_library IN_LIST libraries AND
       "MimeticAdvection::mimetic" IN_LIST libraries)
      message(FATAL_ERROR
        "${target} links ${other_library}, but mimetic-advection was built with "
        "deal.II's ${flavour} library. Give both the same CMAKE_BUILD_TYPE, or "
        "call deal_ii_setup_target(${target} ${flavour}).")
    endif()
  endforeach()
  get_directory_property(folders DIRECTORY "${folder}" SUBDIRECTORIES)
  foreach(below IN LISTS folders)
    mimetic_refuse_two_flavours("${below}" ${flavour} ${other_library})
  endforeach()
endfunction()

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

  # Every deal.II has Amesos, Ifpack, ML and Teuchos if it has Epetra, and before
  # 9.8 it always has that. EpetraExt multiplies sparse matrices.
  if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8 AND
     NOT DEAL_II_TRILINOS_WITH_EPETRA)
    list(APPEND missing Epetra)
  endif()
  if(NOT DEAL_II_TRILINOS_WITH_EPETRAEXT)
    list(APPEND missing EpetraExt)
  endif()
  if(missing)
    list(JOIN missing ", " missing)
    message(FATAL_ERROR
      "mimetic-advection needs the Trilinos packages Amesos, Epetra, EpetraExt, "
      "Ifpack, ML and Teuchos, but the deal.II in ${DEAL_II_PATH} lacks "
      "${missing}. Configure Trilinos with -DTrilinos_ENABLE_<package>=ON, and "
      "build deal.II again.")
  endif()

  set(flavour ${MIMETIC_DEAL_II_FLAVOUR})
  if(NOT flavour IN_LIST DEAL_II_BUILD_TYPES)
    message(FATAL_ERROR
      "The deal.II in ${DEAL_II_PATH} has no ${flavour} library. Choose another "
      "CMAKE_BUILD_TYPE, or build deal.II as DebugRelease.")
  endif()

  if(TARGET MimeticAdvection::deal_II)
    return()
  endif()
  add_library(MimeticAdvection::deal_II INTERFACE IMPORTED GLOBAL)
  set_target_properties(MimeticAdvection::deal_II PROPERTIES
    INTERFACE_COMPILE_DEFINITIONS OMPI_SKIP_MPICXX
    INTERFACE_COMPILE_OPTIONS -fopenmp-simd)
  if(DEAL_II_VERSION VERSION_LESS 9.5)
    set_target_properties(MimeticAdvection::deal_II PROPERTIES
      INTERFACE_INCLUDE_DIRECTORIES "${DEAL_II_INCLUDE_DIRS}"
      INTERFACE_LINK_LIBRARIES "${DEAL_II_LIBRARIES_${flavour}}")
    set_property(TARGET MimeticAdvection::deal_II APPEND PROPERTY
      INTERFACE_COMPILE_DEFINITIONS
      ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
  else()
    if(NOT TARGET ${DEAL_II_TARGET_${flavour}})
      include(${DEAL_II_TARGET_CONFIG})
    endif()
    set_target_properties(MimeticAdvection::deal_II PROPERTIES
      INTERFACE_LINK_LIBRARIES ${DEAL_II_TARGET_${flavour}})
  endif()
  # deal.II's headers refuse an older standard than that of its library.
  if(DEAL_II_WITH_CXX20)
    set_target_properties(MimeticAdvection::deal_II PROPERTIES
      INTERFACE_COMPILE_FEATURES cxx_std_20)
  endif()

  # So they do with a narrower instruction set, and no target of deal.II's that
  # we link names it. Our own targets have MIMETIC_ARCH, which this would undo.
  separate_arguments(flags UNIX_COMMAND
    "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavour}}")
  list(FILTER flags INCLUDE REGEX
    "^-(march=|mcpu=|m(no-)?(sse|avx|fma|altivec|vsx)|x(Host|CORE-))")
  set(is_users "$<NOT:$<BOOL:$<TARGET_PROPERTY:MIMETIC_HAS_ARCH>>>")
  list(TRANSFORM flags REPLACE ".+"
    "$<$<AND:$<COMPILE_LANGUAGE:CXX>,${is_users}>:\\0>")
  set_property(TARGET MimeticAdvection::deal_II APPEND PROPERTY
    INTERFACE_COMPILE_OPTIONS ${flags})

  # deal_ii_setup_target() may come before or after this file.
  set(other ${DEAL_II_BUILD_TYPES})
  list(REMOVE_ITEM other ${flavour})
  if(other AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
    cmake_language(EVAL CODE "
      cmake_language(DEFER DIRECTORY [[${CMAKE_SOURCE_DIR}]]
        CALL mimetic_refuse_two_flavours [[${CMAKE_SOURCE_DIR}]] ${flavour}
             ${DEAL_II_TARGET_${other}})")
  endif()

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
