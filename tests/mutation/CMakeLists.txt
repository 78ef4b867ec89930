# `mutate 2000` is the long version.
add_executable(mutate mutate.cc mutation.cc samples.cc winds.cc)
target_link_libraries(mutate PRIVATE mimetic ${MIMETIC_NETCDF})
target_compile_options(mutate PRIVATE -O1 -march=${MIMETIC_ARCH})
target_compile_definitions(mutate PRIVATE
  MIMETIC_TESTS_FOLDER="${PROJECT_SOURCE_DIR}/tests")
mimetic_unite_by_folder(mutate)

add_test(NAME mutation COMMAND mutate 400)
set_tests_properties(mutation PROPERTIES TIMEOUT 900
  ENVIRONMENT "${MIMETIC_TEST_ENVIRONMENT}")
