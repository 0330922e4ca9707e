# Run by CPack on its staged files: the module for every GPU takes the place of this machine's.
execute_process(
  COMMAND ${CPACK_SONATLAS_CMAKE} --build ${CPACK_SONATLAS_BUILD} --target sonatlas_cuda_package
  COMMAND_ERROR_IS_FATAL ANY)
set(ENV{DESTDIR} ${CPACK_TEMPORARY_DIRECTORY})
set(module $ENV{DESTDIR}${CPACK_PACKAGING_INSTALL_PREFIX}/lib/sonatlas/libsonatlas_cuda.so)
file(REMOVE ${module})
execute_process(
  COMMAND ${CPACK_SONATLAS_CMAKE} --install ${CPACK_SONATLAS_BUILD} --component cuda_package
          --prefix ${CPACK_PACKAGING_INSTALL_PREFIX} --strip
  COMMAND_ERROR_IS_FATAL ANY)
if(NOT EXISTS ${module})
  message(FATAL_ERROR "The CUDA module did not reach ${module}")
endif()
