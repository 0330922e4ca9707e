sonatlas_layer(sonatlas_render EXCLUDE vulkan/)
target_link_libraries(sonatlas_render
  PUBLIC sonatlas_base PkgConfig::CAIRO
  PRIVATE PkgConfig::DEFLATE PkgConfig::FFMPEG ZLIB::ZLIB)

file(GLOB web_files CONFIGURE_DEPENDS web/*.html web/*.css web/*.js)
if(web_files)
  sonatlas_embed(sonatlas_render web_files ${web_files})
endif()

# Only Vulkan's headers are needed: its loader is opened at run time.
if(SONATLAS_VULKAN)
  find_path(VULKAN_HEADERS vulkan/vulkan_core.h HINTS $ENV{VULKAN_SDK}/include)
  find_program(GLSLANG_PROGRAM glslangValidator HINTS $ENV{VULKAN_SDK}/bin)
endif()
if(SONATLAS_VULKAN AND VULKAN_HEADERS AND GLSLANG_PROGRAM)
  foreach(shader mark.vert mark.frag)
    set(compiled ${CMAKE_CURRENT_BINARY_DIR}/${shader}.spv)
    add_custom_command(
      OUTPUT ${compiled}
      COMMAND ${GLSLANG_PROGRAM} -V --quiet -o ${compiled}
              ${CMAKE_CURRENT_SOURCE_DIR}/vulkan/${shader}
      DEPENDS vulkan/${shader} vulkan/mark.glsl
      VERBATIM)
    list(APPEND shaders ${compiled})
  endforeach()
  sonatlas_embed(sonatlas_render shader_files ${shaders})
  file(GLOB vulkan_sources CONFIGURE_DEPENDS vulkan/*.cpp)
  list(FILTER vulkan_sources EXCLUDE REGEX "/absent\\.cpp$")
  sonatlas_add_sources(sonatlas_render ${vulkan_sources})
  target_include_directories(sonatlas_render SYSTEM PRIVATE ${VULKAN_HEADERS})
  target_link_libraries(sonatlas_render PRIVATE ${CMAKE_DL_LIBS})
else()
  message(STATUS "Building without the Vulkan renderer")
  target_sources(sonatlas_render PRIVATE vulkan/absent.cpp)
endif()
sonatlas_precompile(sonatlas_render)
