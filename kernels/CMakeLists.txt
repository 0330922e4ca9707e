sonatlas_layer(sonatlas_kernels EXCLUDE cuda/)
target_link_libraries(sonatlas_kernels
  PUBLIC sonatlas_base
  PRIVATE PkgConfig::FFTW PkgConfig::BLAS PkgConfig::HWY ${CMAKE_DL_LIBS})
