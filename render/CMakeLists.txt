sonatlas_layer(sonatlas_render EXCLUDE vulkan/)
target_link_libraries(sonatlas_render
  PUBLIC sonatlas_base PkgConfig::CAIRO
  PRIVATE PkgConfig::DEFLATE PkgConfig::FFMPEG ZLIB::ZLIB)

file(GLOB web_files CONFIGURE_DEPENDS web/*.html web/*.css web/*.js)
if(web_files)
  sonatlas_embed(sonatlas_render web_files ${web_files})
endif()

target_sources(sonatlas_render PRIVATE vulkan/absent.cpp)
