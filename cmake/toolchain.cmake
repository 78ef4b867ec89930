# Compiler cache, linker and warnings.
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")

find_program(MIMETIC_CCACHE ccache)
if(MIMETIC_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With a base directory, checkouts in different places share the cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env
    CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${MIMETIC_CCACHE})
endif()

find_program(MIMETIC_LLD ld.lld)
if(MIMETIC_LLD)
  add_link_options(-fuse-ld=lld)
endif()

function(mimetic_set_compile_options target)
  target_compile_options(${target} PRIVATE -Wall -Wextra
    -march=${MIMETIC_ARCH} -fno-semantic-interposition
    $<$<BOOL:${MIMETIC_WERROR}>:-Werror>)
endfunction()
