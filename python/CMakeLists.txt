# The extension module. In the build tree, build/python holds the whole package, ready to import.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(package ${CMAKE_CURRENT_BINARY_DIR}/sonatlas)
# A wheel for every Python from 3.11 on leaves what depends on the version to nanobind-backend.
set(linkage NB_STATIC)
if(SKBUILD_SABI_VERSION)
  set(linkage BACKEND_MODULE nanobind_backend)
endif()
nanobind_add_module(sonatlas_python ${linkage} NOMINSIZE NB_SUPPRESS_WARNINGS)
file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
sonatlas_add_sources(sonatlas_python ${sources})
target_link_libraries(sonatlas_python PRIVATE sonatlas_jobs)
target_link_options(sonatlas_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(sonatlas_python PROPERTIES OUTPUT_NAME _core
                                                 LIBRARY_OUTPUT_DIRECTORY ${package})

file(MAKE_DIRECTORY ${package}/bin)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py sonatlas/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module}
       SYMBOLIC)
endforeach()
file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/sonatlas ${package}/bin/sonatlas SYMBOLIC)

# What a wheel adds to the Python sources.
set(wheel_only COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS sonatlas_python DESTINATION sonatlas ${wheel_only})
install(TARGETS sonatlas DESTINATION sonatlas/bin ${wheel_only})
install(FILES _sonatlas_command.py DESTINATION . ${wheel_only})
if(TARGET sonatlas_cuda)
  if(SKBUILD)
    # The libraries of the `cuda` extra, before the toolkit's.
    set_target_properties(sonatlas_cuda PROPERTIES INSTALL_RPATH $ORIGIN/../../../nvidia/cu13/lib)
  endif()
  install(TARGETS sonatlas_cuda DESTINATION sonatlas/lib/sonatlas ${wheel_only})
endif()
