# Each bench/native/NAME.cpp is a program, bench_NAME, that the Python drivers run.
file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} ${source})
  target_link_libraries(bench_${name} PRIVATE sonatlas_jobs PkgConfig::BLAS)
endforeach()
