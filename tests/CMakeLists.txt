find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(sonatlas_test_support STATIC)
sonatlas_add_sources(sonatlas_test_support ${support_sources} ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp)
target_compile_definitions(sonatlas_test_support PRIVATE
  SONATLAS_DEFAULT_TEST_DATA="${PROJECT_SOURCE_DIR}/../shared/data")
target_compile_options(sonatlas_test_support PRIVATE -O0)
target_link_libraries(sonatlas_test_support
  PUBLIC sonatlas_jobs GTest::gtest GTest::gmock rapidcheck)

# Makes each case a test of ctest, named FOLDER/Suite.Case, so that a skipped one shows as such.
function(sonatlas_add_cases target folder)
  cmake_parse_arguments(ARG "" "FILTER;LABEL" "" ${ARGN})
  set(properties TIMEOUT 900
      ENVIRONMENT "LSAN_OPTIONS=suppressions='${PROJECT_SOURCE_DIR}/tests/leaks.supp'")
  if(ARG_LABEL)
    list(APPEND properties LABELS ${ARG_LABEL})
  endif()
  if(NOT ARG_FILTER)
    set(ARG_FILTER *)
  endif()
  gtest_discover_tests(${target} TEST_PREFIX ${folder}/ TEST_FILTER ${ARG_FILTER}
                       DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120 PROPERTIES ${properties})
endfunction()

# Stands for tests that this build cannot have.
function(sonatlas_add_skipped name label reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "Skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES LABELS ${label} SKIP_REGULAR_EXPRESSION "^Skipped: ")
endfunction()

# One program for each folder that holds *_test.cpp files: engine/audio gives test_engine_audio.
# tests/cuda has its own rules.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(FILTER test_sources EXCLUDE REGEX "^cuda/")
list(TRANSFORM test_sources REPLACE "/[^/]*$" "" OUTPUT_VARIABLE test_folders)
list(REMOVE_DUPLICATES test_folders)
foreach(folder IN LISTS test_folders)
  string(MAKE_C_IDENTIFIER test_${folder} target)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${target})
  sonatlas_add_sources(${target} ${sources})
  target_link_libraries(${target} PRIVATE sonatlas_test_support)
  # Optimising GoogleTest's macros takes longer than the tests run.
  target_compile_options(${target} PRIVATE -O0)
  if(folder STREQUAL "base")
    sonatlas_precompile(${target} <gmock/gmock.h> <rapidcheck.h>)
  else()
    target_precompile_headers(${target} REUSE_FROM test_base)
  endif()
  sonatlas_add_cases(${target} ${folder})
endforeach()

if(SONATLAS_HAS_CUDA)
  add_subdirectory(cuda)
else()
  sonatlas_add_skipped(cuda/emulated cuda-emulated "this build has no CUDA toolkit")
  sonatlas_add_skipped(cuda/gpu gpu "this build has no CUDA toolkit")
endif()
