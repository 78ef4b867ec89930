# The same plugins as a shared library, and linked into a program of their own.
add_library(sample_plugin_code OBJECT sample_plugins.cc)
set_target_properties(sample_plugin_code PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(sample_plugin_code PUBLIC mimetic)
target_compile_options(sample_plugin_code PRIVATE -O1)

add_library(sample_plugins MODULE)
target_link_libraries(sample_plugins PRIVATE sample_plugin_code)
add_executable(own_program own_program.cc)
target_link_libraries(own_program PRIVATE sample_plugin_code)

add_test(NAME plugins COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/plugins.py
  $<TARGET_FILE:sample_plugins> $<TARGET_FILE:own_program>)
set_tests_properties(plugins PROPERTIES TIMEOUT 600 PROCESSORS 2 ENVIRONMENT
  "${MIMETIC_TEST_ENVIRONMENT};MIMETIC_ADVECTION=$<TARGET_FILE:mimetic-advection>")
