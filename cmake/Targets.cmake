# Helpers that turn folders into targets.

# Adds sources to a target. In a unity build each folder becomes one unit, so file-local names
# must be unique within their folder. Highway includes a *_simd.cpp file once for each instruction
# set, so those stay apart, and they are optimised in every build type.
function(sonatlas_add_sources target)
  target_sources(${target} PRIVATE ${ARGN})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SONATLAS_UNITY} UNITY_BUILD_MODE GROUP)
  # These layers have no hot loops, and GCC compiles them in a fifth less time at -O1.
  file(RELATIVE_PATH layer ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  if(layer MATCHES "^(views|jobs|cli|python)$")
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:${SONATLAS_UPPER_OPTIMIZATION}>)
  endif()
  foreach(source IN LISTS ARGN)
    if(source MATCHES "_simd\\.cpp$")
      set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS -O2
                                  SKIP_PRECOMPILE_HEADERS ON)
    else()
      get_filename_component(folder ${source} DIRECTORY)
      file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
      string(MAKE_C_IDENTIFIER ${folder} group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# Precompiles the usual standard headers and those given. Parsing them is three quarters of a small
# job's compile time.
function(sonatlas_precompile target)
  target_precompile_headers(${target} PRIVATE <algorithm> <chrono> <cmath> <filesystem>
    <functional> <map> <mutex> <optional> <span> <thread> <variant> <fmt/format.h> ${ARGN})
endfunction()

# A static library of every .cpp below the current folder, less those that match EXCLUDE.
function(sonatlas_layer target)
  cmake_parse_arguments(ARG "" "EXCLUDE" "" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  if(ARG_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX "^(${ARG_EXCLUDE})")
  endif()
  list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  add_library(${target} STATIC)
  sonatlas_add_sources(${target} ${sources})
endfunction()

# Compiles files into a target, so that the program needs nothing beside it. Defines
#   std::span<const EmbeddedFile> sonatlas::<function>();
# which the user declares. Files are known by their last name.
function(sonatlas_embed target function)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/embedded_${function}.cpp)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DFUNCTION=${function} -DOUTPUT=${output} "-DFILES=${ARGN}"
            -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
    DEPENDS ${ARGN} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
    VERBATIM)
  target_sources(${target} PRIVATE ${output})
endfunction()
