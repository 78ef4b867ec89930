# The C++ files of a folder are one executable, such as test_io_netcdf for
# io/netcdf, since starting a process costs more than most tests. Suites whose
# name begins with "Parallel" run on 2 and 3 ranks as well as on 1. Each Python
# file is a test of whole runs. A folder with its own CMakeLists.txt says itself
# what it builds.
find_package(GTest REQUIRED)
find_program(MIMETIC_MPIRUN mpirun REQUIRED)

set(MIMETIC_TEST_ENVIRONMENT
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_hwloc_base_binding_policy=none
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  PRTE_MCA_hwloc_default_binding_policy=none
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader)
if(MIMETIC_SANITIZE)
  # Open MPI does not free what it allocates at its start.
  list(APPEND MIMETIC_TEST_ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()

if(MIMETIC_PYTHON)
  list(APPEND MIMETIC_TEST_ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()

include_directories(${PROJECT_SOURCE_DIR}/source)

file(GLOB support CONFIGURE_DEPENDS support/*.cc)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC mimetic GTest::gtest
  ${MIMETIC_NETCDF} ZLIB::ZLIB)
target_compile_options(test_support PUBLIC -O1 -march=${MIMETIC_ARCH})
# Alone in the archive, so that a program with a main of its own can link it.
set_source_files_properties(support/main.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)
mimetic_unite_by_folder(test_support)

# Adds the tests of a folder and of those below it.
function(mimetic_add_tests folder)
  set(path ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  if(EXISTS ${path}/CMakeLists.txt)
    add_subdirectory(${folder})
    return()
  endif()
  string(REPLACE / _ name ${folder})
  set(names)
  set(sources)
  set(parallel)
  file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${path} ${path}/*)
  list(REMOVE_ITEM entries data __pycache__)
  foreach(entry ${entries})
    if(IS_DIRECTORY ${path}/${entry})
      mimetic_add_tests(${folder}/${entry})
    elseif(entry MATCHES "^(.*)\\.py$")
      add_test(NAME ${name}_${CMAKE_MATCH_1} COMMAND ${path}/${entry})
      list(APPEND names ${name}_${CMAKE_MATCH_1})
    elseif(entry MATCHES "\\.cc$")
      list(APPEND sources ${path}/${entry})
      if(NOT parallel)
        file(STRINGS ${path}/${entry} parallel
          REGEX "^ *TEST(_F|_P)?\\(Parallel")
      endif()
    endif()
  endforeach()

  if(sources)
    add_executable(test_${name} ${sources})
    target_link_libraries(test_${name} PRIVATE test_support)
    target_compile_definitions(test_${name} PRIVATE
      MIMETIC_TEST_DATA="${folder}/data")
    mimetic_unite_by_folder(test_${name})
    add_test(NAME ${name} COMMAND test_${name})
    list(APPEND names ${name})
  endif()
  if(parallel)
    foreach(ranks 2 3)
      add_test(NAME ${name}_on_${ranks}_ranks
        COMMAND ${MIMETIC_MPIRUN} -np ${ranks} $<TARGET_FILE:test_${name}>
                --gtest_filter=Parallel*)
      set_tests_properties(${name}_on_${ranks}_ranks PROPERTIES
        PROCESSORS ${ranks})
      list(APPEND names ${name}_on_${ranks}_ranks)
    endforeach()
  endif()
  if(names)
    set_tests_properties(${names} PROPERTIES TIMEOUT 900
      WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} ENVIRONMENT
      "${MIMETIC_TEST_ENVIRONMENT};MIMETIC_ADVECTION=$<TARGET_FILE:mimetic-advection>")
  endif()
endfunction()

file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM folders support CMakeLists.txt)
# Python cannot load a module whose sanitizer it has not started with.
if(NOT MIMETIC_PYTHON OR MIMETIC_SANITIZE)
  list(REMOVE_ITEM folders python)
endif()
foreach(folder ${folders})
  mimetic_add_tests(${folder})
endforeach()
