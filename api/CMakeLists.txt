# The public library. It holds the whole engine, and exports only what its header declares.
add_library(sonatlas_api SHARED sonatlas.cpp)
target_link_libraries(sonatlas_api PRIVATE sonatlas_jobs)
target_include_directories(sonatlas_api INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_compile_features(sonatlas_api INTERFACE cxx_std_17)
target_link_options(sonatlas_api PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(sonatlas_api PROPERTIES OUTPUT_NAME sonatlas EXPORT_NAME sonatlas SOVERSION 1)

if(SONATLAS_TESTS)
  add_executable(example_similar example/similar.cpp)
  target_link_libraries(example_similar PRIVATE sonatlas_api)
endif()
