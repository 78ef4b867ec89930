# What `cmake --install` gives. No installed file names the prefix, so it can
# be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/MimeticAdvection)
set(data_folder ${CMAKE_INSTALL_DATADIR}/mimetic-advection)

file(RELATIVE_PATH bin_to_lib
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(mimetic mimetic-advection PROPERTIES
  INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(mimetic-advection PROPERTIES
  INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(mimetic PROPERTIES VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

install(TARGETS mimetic mimetic-advection EXPORT MimeticAdvectionTargets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/mimetic ${PROJECT_BINARY_DIR}/include/mimetic
  TYPE INCLUDE)
install(EXPORT MimeticAdvectionTargets NAMESPACE MimeticAdvection::
  DESTINATION ${package_folder})

configure_file(cmake/MimeticAdvectionConfig.cmake.in
  package/MimeticAdvectionConfig.cmake @ONLY)
write_basic_package_version_file(package/MimeticAdvectionConfigVersion.cmake
  COMPATIBILITY SameMinorVersion)
install(FILES cmake/deal_ii.cmake
  ${PROJECT_BINARY_DIR}/package/MimeticAdvectionConfig.cmake
  ${PROJECT_BINARY_DIR}/package/MimeticAdvectionConfigVersion.cmake
  DESTINATION ${package_folder})

install(DIRECTORY parameter_files DESTINATION ${data_folder})
install(DIRECTORY doc/tutorial doc/coupling DESTINATION ${data_folder}/examples
  PATTERN build EXCLUDE)
# The manual's commands name the examples by their place in the checkout.
file(CREATE_LINK examples ${PROJECT_BINARY_DIR}/package/doc SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/package/doc DESTINATION ${data_folder})
install(FILES scripts/mimetic_columns.py scripts/mimetic_output.py
  DESTINATION ${data_folder}/scripts)
# With these, the scripts work in a copy of the folder too.
install(DIRECTORY python/mimetic_advection DESTINATION ${data_folder}/python
  PATTERN __pycache__ EXCLUDE)
install(PROGRAMS scripts/mimetic_plot.py DESTINATION ${data_folder}/scripts)
set(manual_folder ${CMAKE_INSTALL_DATADIR}/doc/mimetic-advection)
install(DIRECTORY doc DESTINATION ${manual_folder}
  PATTERN build EXCLUDE PATTERN site EXCLUDE)
# The site is there if scripts/manual has run.
install(DIRECTORY ${PROJECT_BINARY_DIR}/manual/ DESTINATION ${manual_folder}/html
  OPTIONAL)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md CITATION.cff
  DESTINATION ${manual_folder} OPTIONAL)
install(FILES LICENSE DESTINATION ${manual_folder} RENAME copyright)
