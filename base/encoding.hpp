// Text in whatever encoding it was saved in, to UTF-8.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace sonatlas {

// The bytes of a text file as valid UTF-8, without a byte order mark or NULs. Takes UTF-8, UTF-16
// and UTF-32 with or without a mark, and legacy code pages, which are guessed. Never fails.
std::string to_utf8(std::string_view bytes);

// Whether to_utf8() could well be wrong: a few letters in a legacy code page fit many of them.
bool encoding_is_doubtful(std::string_view bytes);

// From the encoding that iconv knows by this name. Nothing if the bytes are not valid in it.
std::optional<std::string> convert_to_utf8(std::string_view bytes, const std::string& encoding);

}  // namespace sonatlas
