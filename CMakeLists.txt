cmake_minimum_required(VERSION 3.25)
project(sonatlas VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Batch analytics and maps for music collections")

option(SONATLAS_TESTS "Build the tests" OFF)
option(SONATLAS_BENCH "Build the benchmark programs" OFF)
option(SONATLAS_CUDA "Build the CUDA module where nvcc is found" ON)
option(SONATLAS_VULKAN "Build the Vulkan renderer where Vulkan and glslang are found" ON)
option(SONATLAS_PYTHON "Build the Python extension module" OFF)
option(SONATLAS_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
option(SONATLAS_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(SONATLAS_UNITY "Compile each folder as one unit: faster from cold, slower after an edit" ON)
option(SONATLAS_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

# From the bottom up: a layer may use only those above it in this list.
add_subdirectory(base)
add_subdirectory(kernels)
add_subdirectory(engine)
add_subdirectory(render)
add_subdirectory(jobs)
add_subdirectory(cli)

if(SONATLAS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SONATLAS_BENCH)
  add_subdirectory(bench)
endif()
include(cmake/Packaging.cmake)
