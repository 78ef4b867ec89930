# Ends the configuration with one message for all that the system lacks.
function(mimetic_refuse_missing)
  if(NOT ARGN)
    return()
  endif()
  file(STRINGS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/debian_packages.txt packages)
  if(SKBUILD)
    list(APPEND packages python3-dev)
  elseif(MIMETIC_PYTHON)
    list(APPEND packages python3-dev pybind11-dev)
  endif()
  list(JOIN packages " " packages)
  list(JOIN ARGN ", " missing)
  message(FATAL_ERROR
    "mimetic-advection cannot find ${missing}. On Debian 12 and 13, this "
    "installs all that it needs:\n"
    "  sudo apt-get install ${packages}\n"
    "Elsewhere, name the prefix of deal.II in DEAL_II_DIR and those of the "
    "others in CMAKE_PREFIX_PATH, as variables of CMake or of the environment.")
endfunction()

# Those who install with pip may have no compiler either. CXX may then name the
# one that their Python was built with, and options.
if(SKBUILD AND NOT CMAKE_CXX_COMPILER AND NOT EXISTS "$ENV{CXX}")
  string(REGEX REPLACE " .*" "" named "$ENV{CXX}")
  find_program(named_compiler NAMES "${named}" NO_CACHE)
  find_program(usual_compiler NAMES c++ g++ clang++ NO_CACHE)
  if(NOT named_compiler AND NOT usual_compiler)
    mimetic_refuse_missing("a C++ compiler")
  elseif(NOT named_compiler)
    unset(ENV{CXX})
    unset(ENV{CC})
  endif()
endif()
