# The manual's examples as targets of this tree, for clang-tidy and for work on
# them. scripts/check-install builds and runs them as users do.
foreach(example tutorial coupling)
  add_subdirectory(${PROJECT_SOURCE_DIR}/doc/${example} ${example}
    EXCLUDE_FROM_ALL)
  target_compile_options(${example} PRIVATE -march=${MIMETIC_ARCH})
endforeach()

# The test calls the tutorial's private members one by one.
add_executable(test_tutorial tutorial_result.cc)
target_link_libraries(test_tutorial PRIVATE test_support)
target_compile_options(test_tutorial PRIVATE -fno-access-control)
target_compile_definitions(test_tutorial PRIVATE
  MIMETIC_TUTORIAL_PRM="${PROJECT_SOURCE_DIR}/doc/tutorial/tutorial.prm")
add_test(NAME tutorial_result
  COMMAND ${MIMETIC_MPIRUN} -np 2 $<TARGET_FILE:test_tutorial>)
set_tests_properties(tutorial_result PROPERTIES PROCESSORS 2 TIMEOUT 900
  ENVIRONMENT "${MIMETIC_TEST_ENVIRONMENT}")

add_test(NAME tutorial_page
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/render_tutorial.py --check)
