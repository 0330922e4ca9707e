#pragma once

#include <nlohmann/json_fwd.hpp>

namespace sonatlas {

using Json = nlohmann::ordered_json;

}  // namespace sonatlas
