# Whole runs on files in the layouts of ocean and atmosphere models.
foreach(topic units attributes grids land times regions outputs conventions
  fields)
  add_test(NAME geophysical_${topic}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${topic}.py)
endforeach()
get_directory_property(names TESTS)
set_tests_properties(${names} PROPERTIES TIMEOUT 600 ENVIRONMENT
  "${MIMETIC_TEST_ENVIRONMENT};MIMETIC_ADVECTION=$<TARGET_FILE:mimetic-advection>")
