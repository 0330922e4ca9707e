// Any bytes, as each kind of list: either an Error or entries that can be used.
#include <cstdint>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/song_list.hpp"
#include "tests/fuzz/require.hpp"

using namespace sonatlas;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  const std::string text = to_utf8(bytes);
  require(is_utf8(text) && text.find('\0') == std::string::npos, "text is UTF-8 without NUL");

  using formats::NameKind;
  for (const NameKind kind :
       {NameKind::playlist, NameKind::xml_list, NameKind::text_list, NameKind::table}) {
    std::vector<formats::ListEntry> entries;
    try {
      entries = formats::parse_song_list(bytes, kind);
    } catch (const Error&) {
      continue;
    }
    const bool is_xml = kind == NameKind::xml_list || text.find("<?") != std::string::npos;
    Index line = 0;
    for (const formats::ListEntry& entry : entries) {
      require(entry.line > line || (is_xml && entry.line == line), "lines rise");
      require(!entry.path.empty(), "an entry has a path");
      require(is_utf8(entry.path) && is_utf8(entry.label), "entries are UTF-8");
      line = entry.line;
    }
  }
  return 0;
}
