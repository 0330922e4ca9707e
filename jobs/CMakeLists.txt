sonatlas_layer(sonatlas_jobs)
target_link_libraries(sonatlas_jobs
  PUBLIC sonatlas_views
  PRIVATE tomlplusplus::tomlplusplus PkgConfig::HTTPLIB)

file(GLOB presets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.toml)
sonatlas_embed(sonatlas_jobs preset_files ${presets})
sonatlas_precompile(sonatlas_jobs <nlohmann/json.hpp>)
