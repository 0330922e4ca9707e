file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(sonatlas)
sonatlas_add_sources(sonatlas ${sources})
target_link_libraries(sonatlas PRIVATE sonatlas_jobs CLI11::CLI11)
