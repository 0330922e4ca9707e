sonatlas_layer(sonatlas_views)
target_link_libraries(sonatlas_views PUBLIC sonatlas_engine sonatlas_render)
sonatlas_precompile(sonatlas_views <nlohmann/json.hpp>)
