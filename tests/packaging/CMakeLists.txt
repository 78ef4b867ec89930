# What a user's configure step sees. scripts/check-install tests the rest.
add_test(NAME deal_ii_without_features
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B without_features
          -Ddeal.II_DIR=${CMAKE_CURRENT_SOURCE_DIR}/bare_deal_ii)
set_tests_properties(deal_ii_without_features PROPERTIES PASS_REGULAR_EXPRESSION
  "lacks[ \n]+DEAL_II_WITH_P4EST,[ \n]+DEAL_II_WITH_TRILINOS")

add_test(NAME trilinos_without_packages
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B without_packages
          -Ddeal.II_DIR=${CMAKE_CURRENT_SOURCE_DIR}/bare_trilinos)
set_tests_properties(trilinos_without_packages PROPERTIES
  PASS_REGULAR_EXPRESSION "lacks[ \n]+Epetra,[ \n]+EpetraExt\\.")

add_test(NAME missing_packages
  COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B missing_packages
          -DSKBUILD=2 -DCMAKE_DISABLE_FIND_PACKAGE_deal.II=ON
          -DCMAKE_DISABLE_FIND_PACKAGE_jsoncpp=ON)
set_tests_properties(missing_packages PROPERTIES PASS_REGULAR_EXPRESSION
  "later,[ \n]+JsonCpp.*apt-get install [^\n]*libdeal.ii-dev[^\n]*python3-dev")

add_test(NAME fetch_content_configures
  COMMAND ${CMAKE_COMMAND} -S ${CMAKE_CURRENT_SOURCE_DIR}/fetch_content
          -B fetch_content -G ${CMAKE_GENERATOR} -Ddeal.II_DIR=${deal.II_DIR}
          -DFETCHCONTENT_SOURCE_DIR_MIMETICADVECTION=${PROJECT_SOURCE_DIR})

add_test(NAME deal_ii_instruction_set
  COMMAND ${CMAKE_CTEST_COMMAND} --build-and-test
          ${CMAKE_CURRENT_SOURCE_DIR}/native_deal_ii native_deal_ii
          --build-generator ${CMAKE_GENERATOR} --build-target show_options
          --build-noclean --build-options -Ddeal.II_DIR=${deal.II_DIR})
set_tests_properties(deal_ii_instruction_set PROPERTIES
  PASS_REGULAR_EXPRESSION "-march=of-deal-ii -mavx2 -o CMakeFiles/user\\.dir"
  FAIL_REGULAR_EXPRESSION "of-deal-ii[^\n]*mimetic\\.dir")

# Never built here: it tells scripts/tidy and editors how to compile the file.
add_library(fetch_content_user OBJECT EXCLUDE_FROM_ALL fetch_content/user.cc)
target_link_libraries(fetch_content_user PRIVATE mimetic)
