#include "engine/audio/mp4_tags.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "engine/audio/block_reader.hpp"
#include "engine/audio/taglib.hpp"

namespace sonatlas::audio {
namespace {

using Mp4Field = std::pair<std::string_view, TagField>;

constexpr std::array<Mp4Field, 9> mp4_fields = {{{"\251nam", &TagFields::title},
                                                 {"\251ART", &TagFields::artist},
                                                 {"\251alb", &TagFields::album},
                                                 {"aART", &TagFields::album_artist},
                                                 {"\251gen", &TagFields::genre},
                                                 {"gnre", &TagFields::genre},
                                                 {"\251day", &TagFields::date},
                                                 {"trkn", &TagFields::track},
                                                 {"tmpo", &TagFields::bpm}}};

struct Mp4Atom {
  std::string name;
  std::int64_t start = 0;  // of its body
  std::int64_t end = 0;
};

class Mp4Walker {
 public:
  explicit Mp4Walker(BlockReader& bytes) : bytes_(bytes) {}

  // Takes the first atom off the parent's body.
  std::optional<Mp4Atom> next(Mp4Atom& parent) {
    const std::int64_t room = parent.end - parent.start;
    const std::string_view header = bytes_.at(parent.start, std::min<std::int64_t>(room, 16));
    if (header.size() < 8 || atoms_left_-- <= 0) return {};
    std::uint64_t size = big_endian(header.substr(0, 4));
    const std::int64_t header_bytes = size == 1 ? 16 : 8;
    if (size == 1) size = big_endian(header.substr(8));
    if (size == 0 || std::cmp_greater(size, room)) size = room;
    if (std::cmp_less(size, header_bytes)) return {};
    const std::int64_t start = parent.start;
    parent.start += static_cast<std::int64_t>(size);
    return Mp4Atom{std::string(header.substr(4, 4)), start + header_bytes, parent.start};
  }

  // Empty if there is none.
  Mp4Atom child(Mp4Atom parent, std::string_view name) {
    while (const std::optional<Mp4Atom> atom = next(parent)) {
      if (atom->name == name) return *atom;
    }
    return {};
  }

 private:
  BlockReader& bytes_;
  int atoms_left_ = 100'000;
};

// Null for an item that is of no interest. One named "----" has its real name within.
TagField field_of_item(BlockReader& bytes, Mp4Walker& walker, const Mp4Atom& item) {
  if (item.name == "----") {
    const Mp4Atom name = walker.child(item, "name");
    const std::int64_t length = std::min<std::int64_t>(name.end - name.start - 4, 64);
    return length > 0 ? field_named(bytes.at(name.start + 4, length)) : nullptr;
  }
  const auto* known = std::ranges::find(mp4_fields, item.name, &Mp4Field::first);
  return known != mp4_fields.end() ? known->second : nullptr;
}

// Three items hold numbers, after the type and the locale.
std::string text_of_item(std::string_view item, std::string_view data) {
  const std::string_view value = data.substr(std::min<std::size_t>(data.size(), 8), 8);
  if (item == "tmpo") return std::to_string(big_endian(value));
  if (item == "trkn")
    return value.size() >= 4 ? std::to_string(big_endian(value.substr(2, 2))) : "";
  if (item != "gnre") return decode_mp4_text(data);
  return value.size() == 2 ? id3v1_genre(static_cast<int>(big_endian(value)) - 1) : "";
}

}  // namespace

TagFields read_mp4_tags(ByteSource& file) {
  BlockReader bytes(file);
  Mp4Walker walker(bytes);
  const Mp4Atom movie = walker.child({"", 0, file.size()}, "moov");
  Mp4Atom meta = walker.child(walker.child(movie, "udta"), "meta");
  if (meta.name.empty()) meta = walker.child(movie, "meta");
  // ISO's has a version and flags before its children, and QuickTime's does not.
  if (bytes.at(meta.start + 4, 4) != "hdlr") meta.start += 4;
  Mp4Atom list = walker.child(meta, "ilst");

  // Each value is decoded alone, since TagLib keeps only the first item of a name.
  TagFields fields;
  TagFields described;
  int values_left = 1024;
  while (std::optional<Mp4Atom> item = walker.next(list)) {
    const TagField field = field_of_item(bytes, walker, *item);
    if (field == nullptr) continue;
    while (const std::optional<Mp4Atom> data = walker.next(*item)) {
      if (data->name != "data" || values_left-- <= 0) continue;
      const auto length = std::min<std::int64_t>(data->end - data->start, longest_raw_field_bytes);
      (item->name == "----" ? described : fields)
          .add(field, std::array{text_of_item(item->name, bytes.at(data->start, length))});
    }
  }
  fields.fill_from(described);
  return fields.cleaned();
}

}  // namespace sonatlas::audio
