# The host side is plain C++. The emulated module in tests/cuda links these very objects.
# The module links nothing of the program, so it has its own copy of the MP3 tables.
file(GLOB sources CONFIGURE_DEPENDS *.cpp ${PROJECT_SOURCE_DIR}/kernels/mp3/*.cpp)
add_library(sonatlas_cuda_host OBJECT)
sonatlas_add_sources(sonatlas_cuda_host ${sources})
target_include_directories(sonatlas_cuda_host PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(sonatlas_cuda_host SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(sonatlas_cuda_host PUBLIC SONATLAS_VERSION="${PROJECT_VERSION}")
target_link_libraries(sonatlas_cuda_host PUBLIC fmt::fmt)

if(SONATLAS_SANITIZE)
  return()
endif()

function(sonatlas_cuda_module target)
  add_library(${target} MODULE launch.cu)
  # Diagnostic 554 says that View<const T> never uses its conversion to View<const T>.
  # Unless told that one block a multiprocessor will do, ptxas spills a few bytes to fit in more.
  target_compile_options(${target}
    PRIVATE --expt-relaxed-constexpr --diag-suppress=554 -Xptxas=--warn-on-spills,--minnctapersm=1)
  if(SONATLAS_WERROR)
    target_compile_options(${target} PRIVATE --Werror=all-warnings -Xptxas=--warning-as-error)
  endif()
  target_link_libraries(${target}
    PRIVATE sonatlas_cuda_host CUDA::cudart CUDA::cublas CUDA::cufft CUDA::cusolver)
  target_link_options(${target} PRIVATE LINKER:--no-undefined)
  set_target_properties(${target} PROPERTIES LINKER_LANGUAGE CXX INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

sonatlas_cuda_module(sonatlas_cuda)

# The same for every GPU. It takes several times as long to compile, so only CPack asks for it.
if(SONATLAS_PACKAGE_ARCHITECTURES AND NOT SKBUILD)
  sonatlas_cuda_module(sonatlas_cuda_package)
  set_target_properties(sonatlas_cuda_package PROPERTIES
    EXCLUDE_FROM_ALL ON
    CUDA_ARCHITECTURES "${SONATLAS_PACKAGE_ARCHITECTURES}"
    OUTPUT_NAME sonatlas_cuda
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/package)
endif()
