sonatlas_layer(sonatlas_kernels EXCLUDE cuda/)
target_link_libraries(sonatlas_kernels
  PUBLIC sonatlas_base
  PRIVATE PkgConfig::FFTW PkgConfig::BLAS PkgConfig::HWY ${CMAKE_DL_LIBS})

if(SONATLAS_HAS_CUDA)
  add_subdirectory(cuda)
endif()
