# Compiler cache, warnings, sanitizers and unity builds.
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
# Without any optimization, the SIMD kernels are too slow to run the tests.
set(CMAKE_CXX_FLAGS_DEBUG "-g -O1")
if(NOT CMAKE_BUILD_TYPE)
  # Inside a project that names no build type.
  add_compile_options(-O2)
endif()

# Parsing deal.II's headers takes longer than compiling most files. Those who
# bring a launcher of their own cache or distribute single files.
if(CMAKE_CXX_COMPILER_LAUNCHER)
  set(unity_by_default OFF)
else()
  set(unity_by_default ON)
endif()
option(MIMETIC_UNITY "Compile each folder as one file" ${unity_by_default})

find_program(MIMETIC_CCACHE ccache)
if(MIMETIC_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With a base directory, checkouts in different places share the cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env
    CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${MIMETIC_CCACHE})
endif()

# pip would start a compiler for each core, and one can take 3 GB.
if(SKBUILD AND NOT DEFINED ENV{CMAKE_BUILD_PARALLEL_LEVEL})
  cmake_host_system_information(RESULT megabytes QUERY TOTAL_PHYSICAL_MEMORY)
  math(EXPR jobs "1 + ${megabytes} / 4000")
  set_property(GLOBAL APPEND PROPERTY JOB_POOLS compilers=${jobs})
  set(CMAKE_JOB_POOL_COMPILE compilers)
endif()

if(MIMETIC_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
    -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# For deal_ii.cmake: every target in and below this folder names its own -march.
define_property(TARGET PROPERTY MIMETIC_HAS_ARCH INHERITED
  BRIEF_DOCS "Built for MIMETIC_ARCH" FULL_DOCS "Built for MIMETIC_ARCH")
set_directory_properties(PROPERTIES MIMETIC_HAS_ARCH ON)

function(mimetic_set_compile_options target)
  target_compile_options(${target} PRIVATE -Wall -Wextra
    -march=${MIMETIC_ARCH} -fno-semantic-interposition
    $<$<BOOL:${MIMETIC_WERROR}>:-Werror>)
endfunction()

function(mimetic_unite_by_folder target)
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ${MIMETIC_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()
