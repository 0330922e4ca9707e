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

constexpr std::array<Mp4Field, 4> mp4_fields = {{{"\251nam", &TagFields::title},
                                                 {"\251ART", &TagFields::artist},
                                                 {"\251alb", &TagFields::album},
                                                 {"aART", &TagFields::album_artist}}};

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
  int values_left = 1024;
  while (std::optional<Mp4Atom> item = walker.next(list)) {
    const auto* known = std::ranges::find(mp4_fields, item->name, &Mp4Field::first);
    if (known == mp4_fields.end()) continue;
    while (const std::optional<Mp4Atom> data = walker.next(*item)) {
      if (data->name != "data" || values_left-- <= 0) continue;
      const auto length = std::min<std::int64_t>(data->end - data->start, longest_raw_field_bytes);
      fields.add(known->second, std::array{decode_mp4_text(bytes.at(data->start, length))});
    }
  }
  return fields.cleaned();
}

}  // namespace sonatlas::audio
