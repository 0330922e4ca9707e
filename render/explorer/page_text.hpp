// How the page's data is written as text.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "base/array.hpp"
#include "base/json_fwd.hpp"
#include "render/color.hpp"

namespace sonatlas::render {

inline constexpr std::string_view base64_digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

std::string base64(std::span<const std::byte> bytes);

// JSON without "<", so that no text in it can end its <script> or begin a comment.
std::string script_json(const Json& value);

// A file's name as UTF-8 that keeps every byte: "%", and bytes that are not UTF-8, become %XX.
std::string escape_file_name(std::string_view bytes);
std::string unescape_file_name(std::string_view text);

// "#rrggbb"
std::string css_color(const Color& color);

// The map's label colours, and then ever more hues.
Color label_color(Index i);

}  // namespace sonatlas::render
