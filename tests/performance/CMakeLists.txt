# The programs that run.py measures. Only the target "performance" builds them.
set(MIMETIC_BASELINE_DEGREES_2D "16" CACHE STRING
  "The degrees that the baseline is compiled for in 2D, with commas between")
set(MIMETIC_BASELINE_DEGREES_3D "11" CACHE STRING "The same in 3D")

add_executable(baseline EXCLUDE_FROM_ALL baseline.cc)
target_link_libraries(baseline PRIVATE MimeticAdvection::deal_II)
target_compile_features(baseline PRIVATE cxx_std_17)
target_compile_definitions(baseline PRIVATE
  "BASELINE_DEGREES_2D=${MIMETIC_BASELINE_DEGREES_2D}"
  "BASELINE_DEGREES_3D=${MIMETIC_BASELINE_DEGREES_3D}")
target_compile_options(baseline PRIVATE
  -O3 -funroll-loops -march=${MIMETIC_ARCH})

add_executable(roofline EXCLUDE_FROM_ALL roofline.cc)
target_link_libraries(roofline PRIVATE mimetic)
mimetic_set_compile_options(roofline)

add_executable(coupled_stages EXCLUDE_FROM_ALL coupled_stages.cc)
target_link_libraries(coupled_stages PRIVATE test_support)
target_compile_options(coupled_stages PRIVATE -O2)

add_custom_target(performance DEPENDS
  mimetic-advection baseline roofline coupled_stages sample_plugins)
