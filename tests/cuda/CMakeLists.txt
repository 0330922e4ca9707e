# The CUDA back end on an emulated GPU (label cuda-emulated) and on a real one (label gpu).
pkg_check_modules(FFTW_DOUBLE REQUIRED IMPORTED_TARGET fftw3)

# Emulated kernels stand in for thousands of cores, so they are optimised in every build type.
file(GLOB sources CONFIGURE_DEPENDS emulation/*.cpp)
add_library(sonatlas_emulation OBJECT)
sonatlas_add_sources(sonatlas_emulation ${sources})
target_compile_options(sonatlas_emulation PRIVATE -O2)
target_link_libraries(sonatlas_emulation
  PUBLIC sonatlas_cuda_host PkgConfig::FFTW_DOUBLE PkgConfig::BLAS Threads::Threads)

# The device code, built by the host compiler on Thrust's host system.
set_source_files_properties(emulation/device_code.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(sonatlas_emulation PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_include_directories(sonatlas_emulation PRIVATE emulation/include)
list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust_folders)
target_include_directories(sonatlas_emulation SYSTEM PRIVATE ${thrust_folders})

# SONATLAS_CUDA_MODULE=build/lib/libsonatlas_cuda_emulated.so runs the real program on it.
add_library(sonatlas_cuda_emulated MODULE)
target_link_libraries(sonatlas_cuda_emulated PRIVATE sonatlas_emulation sonatlas_cuda_host)
target_link_options(sonatlas_cuda_emulated PRIVATE LINKER:-Bsymbolic)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(test_cuda)
sonatlas_add_sources(test_cuda ${sources})
target_compile_options(test_cuda PRIVATE -O0)
target_link_libraries(test_cuda
  PRIVATE sonatlas_emulation sonatlas_cuda_host sonatlas_test_support)

sonatlas_add_cases(test_cuda cuda FILTER -RealGpu.* LABEL cuda-emulated)
sonatlas_add_cases(test_cuda cuda FILTER RealGpu.* LABEL gpu)
