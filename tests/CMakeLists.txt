# Each folder of tests is one executable, test_<folder>, since starting a
# process costs more than most tests. Suites whose name begins with "Parallel"
# run on 2 and 3 ranks as well as on 1. A folder with its own CMakeLists.txt
# says itself what it builds.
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

file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM folders support)
foreach(folder ${folders})
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
    continue()
  endif()
  file(GLOB tests CONFIGURE_DEPENDS ${folder}/*.cc)
  if(NOT tests)
    continue()
  endif()
  add_executable(test_${folder} ${tests})
  target_link_libraries(test_${folder} PRIVATE test_support)
  target_compile_definitions(test_${folder} PRIVATE
    MIMETIC_TEST_DATA="${folder}/data")
  mimetic_unite_by_folder(test_${folder})
  add_test(NAME ${folder} COMMAND test_${folder})
  set(names ${folder})
  foreach(test ${tests})
    file(STRINGS ${test} parallel REGEX "^ *TEST(_F|_P)?\\(Parallel")
    if(parallel)
      foreach(ranks 2 3)
        add_test(NAME ${folder}_on_${ranks}_ranks
          COMMAND ${MIMETIC_MPIRUN} -np ${ranks} $<TARGET_FILE:test_${folder}>
                  --gtest_filter=Parallel*)
        set_tests_properties(${folder}_on_${ranks}_ranks PROPERTIES
          PROCESSORS ${ranks})
        list(APPEND names ${folder}_on_${ranks}_ranks)
      endforeach()
      break()
    endif()
  endforeach()
  set_tests_properties(${names} PROPERTIES TIMEOUT 900
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    ENVIRONMENT "${MIMETIC_TEST_ENVIRONMENT}")
endforeach()
