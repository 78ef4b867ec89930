# Whole runs that leave the scheme to the program, and runs that are resumed.
foreach(topic choices positive refusals resuming)
  add_test(NAME defaults_${topic} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${topic}.py)
endforeach()
get_directory_property(names TESTS)
set_tests_properties(${names} PROPERTIES TIMEOUT 600 ENVIRONMENT
  "${MIMETIC_TEST_ENVIRONMENT};MIMETIC_ADVECTION=$<TARGET_FILE:mimetic-advection>")
