# The manual's examples as targets of this tree, for clang-tidy and for work on
# them. scripts/check-install builds and runs them as users do.
foreach(example tutorial coupling)
  add_subdirectory(${PROJECT_SOURCE_DIR}/doc/${example} ${example}
    EXCLUDE_FROM_ALL)
  target_compile_options(${example} PRIVATE -march=${MIMETIC_ARCH})
endforeach()

add_test(NAME tutorial_page
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/render_tutorial.py --check)
