# The package mimetic_advection. The build has it in this folder too, so that
# can go on PYTHONPATH.
Python_add_library(_core MODULE WITH_SOABI core.cc)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(_core PRIVATE mimetic pybind11::headers)
mimetic_set_compile_options(_core)
set(package ${CMAKE_CURRENT_BINARY_DIR}/mimetic_advection)
set_target_properties(_core PROPERTIES CXX_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)

file(MAKE_DIRECTORY ${package})
file(GLOB files CONFIGURE_DEPENDS mimetic_advection/*.py*
  mimetic_advection/py.typed)
foreach(file IN LISTS files)
  cmake_path(GET file FILENAME name)
  file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
endforeach()

if(SKBUILD)
  # A wheel has a library of its own, and no more of the installation.
  set_target_properties(mimetic PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN")
  install(TARGETS mimetic _core DESTINATION mimetic_advection)
else()
  # Debian's Python looks there.
  set(folder lib/python3/dist-packages/mimetic_advection)
  file(RELATIVE_PATH to_lib ${CMAKE_INSTALL_PREFIX}/${folder}
    ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN/${to_lib}")
  install(TARGETS _core DESTINATION ${folder})
  install(FILES ${files} DESTINATION ${folder})
endif()
