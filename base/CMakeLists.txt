sonatlas_layer(sonatlas_base)
target_include_directories(sonatlas_base PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(sonatlas_base PUBLIC SONATLAS_VERSION="${PROJECT_VERSION}")
target_link_libraries(sonatlas_base
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json Threads::Threads TBB::tbb
  PRIVATE spdlog::spdlog PkgConfig::UCHARDET PkgConfig::GLIB ${CMAKE_DL_LIBS})
