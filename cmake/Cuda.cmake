# Looks for a CUDA toolkit that knows C++20, and sets SONATLAS_HAS_CUDA.
set(SONATLAS_HAS_CUDA OFF)
if(SONATLAS_CUDA)
  find_package(CUDAToolkit 12 QUIET)
  if(CUDAToolkit_FOUND AND TARGET CUDA::cublas AND TARGET CUDA::cufft AND TARGET CUDA::cusolver
     AND CUDAToolkit_NVCC_EXECUTABLE)
    set(SONATLAS_HAS_CUDA ON)
  else()
    # Someone with a toolkit expects it to be used.
    find_program(ANY_NVCC nvcc)
    set(level STATUS)
    if(ANY_NVCC)
      set(level WARNING)
    endif()
    message(${level} "No CUDA 12 or later with cuBLAS, cuFFT and cuSOLVER: building for the CPU only")
  endif()
endif()

# The driver does not start under AddressSanitizer, so such a build has only the emulated module.
if(SONATLAS_HAS_CUDA AND NOT SONATLAS_SANITIZE)
  # Machine code for Turing, and PTX that the driver compiles once for any later GPU.
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    set(CMAKE_CUDA_ARCHITECTURES 75 CACHE STRING "Compute capabilities to compile for")
  endif()
  if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
    set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
  endif()
  set(CMAKE_CUDA_STANDARD 20)
  set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
  set(CMAKE_CUDA_RUNTIME_LIBRARY Shared)
  enable_language(CUDA)
  if(CMAKE_VERSION VERSION_LESS 3.25.2)  # which learnt this flag; Debian 12 has 3.25.1
    set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
    set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  endif()
endif()
