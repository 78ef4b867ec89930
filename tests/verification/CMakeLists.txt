# Short versions of the checks that need processes of their own.
if(NOT TARGET mimetic-advection)
  return()
endif()

add_executable(lone_failure lone_failure.cc)
target_link_libraries(lone_failure PRIVATE mimetic)

# Each script names Debian's Python in its first line.
set(here ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME lone_failure
  COMMAND ${here}/lone_failure.py $<TARGET_FILE:lone_failure>)
add_test(NAME interrupted_runs COMMAND ${here}/interrupted_runs.py --kills 3)
add_test(NAME vtk_reader COMMAND ${here}/vtk_reader.py)
add_test(NAME cookbook_figures COMMAND ${here}/cookbook_figures.py)
add_test(NAME bounds COMMAND ${here}/bounds.py --quick)
add_test(NAME sphere_suite COMMAND ${here}/sphere_suite.py --cells 4)
add_test(NAME data_layouts COMMAND ${here}/data_layouts.py --quick)
add_test(NAME adaptive_vortex
  COMMAND ${here}/adaptive_vortex.py --refinements 3 --cells 60)

get_directory_property(names TESTS)
set_tests_properties(${names} PROPERTIES TIMEOUT 600 PROCESSORS 2 ENVIRONMENT
  "${MIMETIC_TEST_ENVIRONMENT};MIMETIC_ADVECTION=$<TARGET_FILE:mimetic-advection>")

# Studies that take minutes. They are built on request, and are not tests.
add_executable(verify_transport EXCLUDE_FROM_ALL transport.cc)
target_link_libraries(verify_transport PRIVATE mimetic test_support)
