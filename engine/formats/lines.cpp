#include "engine/formats/lines.hpp"

#include <algorithm>
#include <charconv>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::formats {

std::string text_of_list(std::string_view bytes) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw Error("it is a spreadsheet's own format, not text: save it as CSV");
  }
  std::string text = to_utf8(bytes);
  const auto controls = std::count_if(
      text.begin(), text.end(), [](unsigned char c) { return c < '\t' || (c > '\r' && c < 0x1A); });
  if (controls > 4 && controls > std::ssize(text) / 100) throw Error("it is not text");

  if (text.ends_with('\x1A')) text.pop_back();  // the end of a file to DOS
  std::size_t length = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[length++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(length);
  return text;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string_view trim_spaces(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    text = trim(text);
    for (const std::string_view space : {"\u00A0", "\uFEFF"}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string decode_hex_escapes(std::string_view text, std::string_view mark) {
  std::string bytes;
  while (!text.empty()) {
    unsigned byte = 0;
    const std::string_view digits = text.substr(std::min(mark.size(), text.size()), 2);
    const bool escape =
        text.starts_with(mark) && digits.size() == 2 &&
        std::from_chars(digits.begin(), digits.end(), byte, 16).ptr == digits.end() && byte != 0;
    bytes += escape ? static_cast<char>(byte) : text[0];
    text.remove_prefix(escape ? mark.size() + 2 : 1);
  }
  return bytes;
}

std::string_view unquoted(std::string_view text) {
  const bool quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return quoted ? text.substr(1, text.size() - 2) : text;
}

}  // namespace sonatlas::formats
