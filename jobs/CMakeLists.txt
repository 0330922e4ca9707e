sonatlas_layer(sonatlas_jobs)
target_link_libraries(sonatlas_jobs
  PUBLIC sonatlas_engine sonatlas_render
  PRIVATE tomlplusplus::tomlplusplus PkgConfig::HTTPLIB PkgConfig::UCHARDET ZLIB::ZLIB)

file(GLOB presets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.toml)
sonatlas_embed(sonatlas_jobs preset_files ${presets})
target_link_libraries(sonatlas_jobs PRIVATE PkgConfig::GLIB)
sonatlas_precompile(sonatlas_jobs <nlohmann/json.hpp>)
