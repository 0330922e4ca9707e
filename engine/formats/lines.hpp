// What the parsers of lists, tables and CUE sheets share.
#pragma once

#include <string>
#include <string_view>

namespace sonatlas::formats {

// UTF-8 whose lines end in "\n". Throws Error for bytes that are plainly not text.
std::string text_of_list(std::string_view bytes);

// Removes the first line from `text`, and returns it without its ending.
std::string_view take_line(std::string_view& text);

// Without white space at either end, no-break spaces and byte order marks included.
std::string_view trim_spaces(std::string_view text);

// Turns `mark` and two hexadecimal digits into that byte.
std::string decode_hex_escapes(std::string_view text, std::string_view mark);

// Without a pair of double quotes around it.
std::string_view unquoted(std::string_view text);

}  // namespace sonatlas::formats
