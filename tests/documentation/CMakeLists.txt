# The shipped parameter files are valid, the first run is quiet, and the
# reference of the keys is up to date.
file(GLOB_RECURSE parameter_files CONFIGURE_DEPENDS
  RELATIVE ${PROJECT_SOURCE_DIR}
  ${PROJECT_SOURCE_DIR}/parameter_files/*.prm ${PROJECT_SOURCE_DIR}/doc/*.prm)
# tests/examples runs the files of the tutorial, which need their plugins.
list(FILTER parameter_files EXCLUDE REGEX "^doc/tutorial/")
foreach(file IN LISTS parameter_files)
  add_test(NAME validate:${file}
    COMMAND mimetic-advection ${PROJECT_SOURCE_DIR}/${file} --validate)
endforeach()

add_test(NAME first_run_has_no_warning
  COMMAND mimetic-advection ${PROJECT_SOURCE_DIR}/parameter_files/first_run.prm
          --overwrite)
set_tests_properties(first_run_has_no_warning PROPERTIES
  FAIL_REGULAR_EXPRESSION "Warning")

add_test(NAME parameter_reference
  COMMAND sh -c [["$0" --print-reference | diff -u "$1" - || {
    echo "Run: build/mimetic-advection --print-reference > doc/parameters.md"
    exit 1; }]]
    $<TARGET_FILE:mimetic-advection> ${PROJECT_SOURCE_DIR}/doc/parameters.md)

get_directory_property(names TESTS)
set_tests_properties(${names} PROPERTIES TIMEOUT 300
  ENVIRONMENT "${MIMETIC_TEST_ENVIRONMENT}")
