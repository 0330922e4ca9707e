# Installation, the public library and the Python module.
if(SONATLAS_PYTHON)
  add_subdirectory(python)
endif()
if(SKBUILD)
  return()
endif()
add_subdirectory(api)

# Not an architecture's own folder: the program looks for its CUDA module in ../lib/sonatlas.
set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "Folder of libraries, below the prefix")
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS sonatlas)
if(TARGET sonatlas_cuda)
  install(TARGETS sonatlas_cuda DESTINATION lib/sonatlas)
endif()

# The program describes itself, so these cannot fall out of step with it.
set(generated ${PROJECT_BINARY_DIR}/share)
file(MAKE_DIRECTORY ${generated})
add_custom_command(
  OUTPUT ${generated}/sonatlas.1 ${generated}/sonatlas ${generated}/_sonatlas
  COMMAND sonatlas manual > ${generated}/sonatlas.1
  COMMAND sonatlas completion bash > ${generated}/sonatlas
  COMMAND sonatlas completion zsh > ${generated}/_sonatlas
  DEPENDS $<TARGET_FILE:sonatlas>
  VERBATIM)
add_custom_target(manual_and_completion ALL DEPENDS ${generated}/sonatlas.1)
install(FILES ${generated}/sonatlas.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/sonatlas DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ${generated}/_sonatlas DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)

# The program has these compiled in. The copies are for reading, and for starting one's own.
install(DIRECTORY configs render/web DESTINATION ${CMAKE_INSTALL_DATADIR}/sonatlas)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md TYPE DOC OPTIONAL)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sonatlas)
install(TARGETS sonatlas_api EXPORT sonatlas INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY api/sonatlas TYPE INCLUDE)
install(EXPORT sonatlas NAMESPACE sonatlas:: FILE sonatlasConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(${generated}/sonatlasConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/sonatlasConfigVersion.cmake DESTINATION ${package_folder})

if(TARGET sonatlas_cuda_package)
  install(TARGETS sonatlas_cuda_package
          LIBRARY DESTINATION lib/sonatlas COMPONENT cuda_package EXCLUDE_FROM_ALL)
  set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/PackageCudaModule.cmake)
  set(CPACK_SONATLAS_CMAKE ${CMAKE_COMMAND})
  set(CPACK_SONATLAS_BUILD ${PROJECT_BINARY_DIR})
endif()
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Sonatlas project" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION
    "Analyses a folder of music into an HDF5 library, a map, glyph atlas sheets and a page.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-inter, fonts-noto-core, fonts-noto-cjk")
include(CPack)
