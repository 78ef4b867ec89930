# The manual's examples as targets of this tree, for clang-tidy and for work on
# them.
foreach(example tutorial/step-1 tutorial/step-2 tutorial/step-3 coupling)
  cmake_path(GET example FILENAME name)
  add_subdirectory(${PROJECT_SOURCE_DIR}/doc/${example} ${name}
    EXCLUDE_FROM_ALL)
  target_compile_options(${name} PRIVATE -march=${MIMETIC_ARCH})
endforeach()

# Each step is built and run as a user would, against an installation.
set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
add_test(NAME install
  COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix})
set_tests_properties(install PROPERTIES FIXTURES_SETUP installed)
foreach(step step-1 step-2 step-3)
  add_test(NAME build_${step} COMMAND ${CMAKE_CTEST_COMMAND} --build-and-test
    ${prefix}/${CMAKE_INSTALL_DATADIR}/mimetic-advection/examples/tutorial/${step}
    installed_${step} --build-generator ${CMAKE_GENERATOR} --build-noclean
    --build-options -DCMAKE_PREFIX_PATH=${prefix}
    -DCMAKE_BUILD_TYPE=${CMAKE_BUILD_TYPE}
    -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER})
  set_tests_properties(build_${step} PROPERTIES TIMEOUT 900
    FIXTURES_REQUIRED installed FIXTURES_SETUP ${step})
  add_test(NAME ${step} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/tutorial_steps.py
    ${step} installed_${step})
  set_tests_properties(${step} PROPERTIES TIMEOUT 900 PROCESSORS 2
    FIXTURES_REQUIRED ${step} ENVIRONMENT
    "${MIMETIC_TEST_ENVIRONMENT};MIMETIC_ADVECTION=${prefix}/${CMAKE_INSTALL_BINDIR}/mimetic-advection")
endforeach()

add_test(NAME tutorial_pages
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/render_tutorial.py --check)
