find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(sonatlas_test_support STATIC)
sonatlas_add_sources(sonatlas_test_support ${support_sources})
target_compile_definitions(sonatlas_test_support PRIVATE
  SONATLAS_DEFAULT_TEST_DATA="${PROJECT_SOURCE_DIR}/../shared/data")
target_link_libraries(sonatlas_test_support
  PUBLIC sonatlas_jobs GTest::gtest GTest::gmock rapidcheck)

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
  # Optimising GoogleTest's macros takes longer than the tests run.
  target_compile_options(${target} PRIVATE -O0)
  target_link_libraries(${target} PRIVATE sonatlas_test_support GTest::gtest_main)
  if(folder STREQUAL "base")
    sonatlas_precompile(${target} <gmock/gmock.h> <rapidcheck.h>)
  elseif(SONATLAS_SANITIZE)
    target_precompile_headers(${target} REUSE_FROM test_base)
  endif()
  add_test(NAME ${folder} COMMAND ${target} --gtest_brief=1)
  set_tests_properties(${folder} PROPERTIES TIMEOUT 900 ENVIRONMENT
    "RC_PARAMS=seed=1;LSAN_OPTIONS=suppressions='${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp'")
endforeach()
set_tests_properties(kernels PROPERTIES COST 100)  # the longest starts first

if(SONATLAS_HAS_CUDA)
  add_subdirectory(cuda)
endif()
