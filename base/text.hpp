// Small operations on text. Strings are UTF-8, but for file names, which are any bytes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace sonatlas {

bool is_utf8(std::string_view text);

// Valid UTF-8 comes back unchanged; any other byte, and NUL, becomes the four characters \xNN.
std::string escape_invalid_utf8(std::string_view bytes);

// As above, and control characters too, so that the text is one line and cannot steer a terminal.
std::string printable(std::string_view bytes);

// A file's name as UTF-8 that keeps every byte: "%", and bytes that are not UTF-8, become %XX.
std::string escape_file_name(std::string_view bytes);
std::string unescape_file_name(std::string_view text);

// Changes ASCII letters only.
std::string lower_case(std::string_view text);

// Without ASCII white space at either end.
std::string_view trim(std::string_view text);

std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

// "1 song", "12,000 songs".
std::string counted(std::int64_t count, std::string_view singular);

// "0.4 s", "3 min 05 s", "2 h 10 min".
std::string readable_duration(double seconds);

// "512 MB", "1.5 GB", in powers of 1024.
std::string readable_size(std::int64_t bytes);

}  // namespace sonatlas
