sonatlas_layer(sonatlas_engine)
target_link_libraries(sonatlas_engine
  PUBLIC sonatlas_kernels PkgConfig::FFMPEG PkgConfig::HDF5 PkgConfig::XXHASH
  PRIVATE PkgConfig::BLAS PkgConfig::HWY PkgConfig::UCHARDET PkgConfig::DEFLATE ZLIB::ZLIB
          PkgConfig::LZF PkgConfig::PUGIXML PkgConfig::TAGLIB ${DSDP_LIBRARY})
sonatlas_embed(sonatlas_engine rhythm_weights ${CMAKE_CURRENT_SOURCE_DIR}/rhythm/pulse.weights
               ${CMAKE_CURRENT_SOURCE_DIR}/rhythm/bars.weights)
# At -O2, GCC vectorises only the loops whose counts it knows. Beats and sections have many others.
target_compile_options(sonatlas_engine PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=cheap>)
sonatlas_precompile(sonatlas_engine)
