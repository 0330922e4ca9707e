// How the page's data is written as text.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "base/json_fwd.hpp"

namespace sonatlas::render {

inline constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

std::string base64(std::span<const std::byte> bytes);

// JSON without "<", so that no text in it can end its <script> or begin a comment.
std::string script_json(const Json& value);

}  // namespace sonatlas::render
