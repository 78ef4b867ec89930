# A project in the manner of deal.II's tutorial, which adds the library.
cmake_minimum_required(VERSION 3.13.4)
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
deal_ii_initialize_cached_variables()
project(user)
find_package(MimeticAdvection 0.1 REQUIRED)

add_executable(user ../fetch_content/user.cc)
deal_ii_setup_target(user)
target_link_libraries(user MimeticAdvection::mimetic)

# For scripts/check-install.
file(WRITE ${PROJECT_BINARY_DIR}/flavours "${DEAL_II_BUILD_TYPES}")
