# Whole runs with tracers, and with diffusion.
foreach(topic mixing reactions sources files diffusion form_diffusion
  stiff_diffusion dynamos time_scales sharp_data pulses)
  add_test(NAME tracers_${topic} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${topic}.py)
endforeach()
get_directory_property(names TESTS)
set_tests_properties(${names} PROPERTIES TIMEOUT 600 ENVIRONMENT
  "${MIMETIC_TEST_ENVIRONMENT};MIMETIC_ADVECTION=$<TARGET_FILE:mimetic-advection>")
