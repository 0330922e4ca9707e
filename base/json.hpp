// JSON with keys in the order written. Headers include base/json_fwd.hpp instead.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "base/json_fwd.hpp"

namespace sonatlas {

// One line when `indent` is negative. Bytes that are not UTF-8 become U+FFFD.
std::string json_text(const Json& value, int indent = -1);

// Throws Error, naming `what` and the place, when the text is not JSON.
Json parse_json(std::string_view text, std::string_view what);

}  // namespace sonatlas
