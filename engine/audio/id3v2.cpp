#include "engine/audio/id3v2.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "engine/audio/block_reader.hpp"
#include "engine/audio/taglib.hpp"

namespace sonatlas::audio {
namespace {

constexpr std::int64_t id3v2_header_bytes = 10;

struct Id3v2Field {
  std::string_view id;
  std::string_view old_id;  // in ID3v2.2, and by mistake in later ones
  TagField field;
};

constexpr std::array<Id3v2Field, 10> id3v2_fields = {{{"TIT2", "TT2", &TagFields::title},
                                                      {"TPE1", "TP1", &TagFields::artist},
                                                      {"TALB", "TAL", &TagFields::album},
                                                      {"TPE2", "TP2", &TagFields::album_artist},
                                                      {"TCON", "TCO", &TagFields::genre},
                                                      {"TDRC", "TYE", &TagFields::date},
                                                      {"TYER", "TYE", &TagFields::date},
                                                      {"TRCK", "TRK", &TagFields::track},
                                                      {"TBPM", "TBP", &TagFields::bpm},
                                                      {"TKEY", "TKE", &TagFields::key}}};

// What a damaged file may still cost, over all of its tags.
struct Id3v2Budget {
  int headers = 100'000;
  std::int64_t decoded_bytes = 1 << 22;
};

using FrameVisitor = std::function<void(const Id3v2Frame&)>;

class Id3v2Tag {
 public:
  Id3v2Tag(BlockReader& bytes, Id3v2Budget& budget, std::int64_t start, std::int64_t limit)
      : bytes_(bytes), budget_(budget), next_(start + id3v2_header_bytes) {
    const std::string_view header = bytes.at(start, id3v2_header_bytes);
    version_ = static_cast<unsigned char>(header[3]);
    flags_ = static_cast<unsigned char>(header[5]);
    end_ = std::min(next_ + synchsafe(header.substr(6)), limit);
  }

  std::int64_t end() const { return end_ + ((flags_ & has_footer) != 0 ? id3v2_header_bytes : 0); }

  // With a visitor, no text is read.
  TagFields read(const FrameVisitor& visit) {
    if (version_ < 2 || version_ > 4) return {};
    if ((flags_ & has_extended_header) != 0) {
      if (version_ == 2) return {};  // there it stands for a compression that was never defined
      const std::int64_t size = synchsafe(take(4));
      next_ = after(version_ == 4 ? std::max<std::int64_t>(size - 4, 0) : size);
    }
    while (budget_.headers-- > 0 && read_frame(visit)) {
    }
    fields_.fill_from(described_);
    return fields_;
  }

 private:
  static constexpr unsigned is_unsynchronised = 0x80;
  static constexpr unsigned has_extended_header = 0x40;
  static constexpr unsigned has_footer = 0x10;

  std::size_t id_bytes() const { return version_ == 2 ? 3 : 4; }

  // Before ID3v2.4, unsynchronisation also covers the headers, and sizes leave its zeros out.
  bool sizes_omit_zeros() const { return version_ < 4 && (flags_ & is_unsynchronised) != 0; }

  // Where `count` bytes from here end. That may be past the tag.
  std::int64_t after(std::int64_t count) {
    constexpr std::int64_t step = 1 << 16;
    std::int64_t end = next_ + count;
    if (!sizes_omit_zeros()) return end;
    for (std::int64_t at = next_; at < end && end <= end_;) {
      const std::int64_t length = std::min(end - at, step);
      const std::string_view block = bytes_.at(at, length + 1);
      for (std::size_t i = block.find('\xFF'); i != std::string_view::npos && i + 1 < block.size();
           i = block.find('\xFF', i + 1)) {
        end += block[i + 1] == '\0' ? 1 : 0;
      }
      at += length;
    }
    return end;
  }

  std::string take(std::int64_t count) {
    const std::int64_t end = std::min(after(count), end_);
    const std::string_view stored = bytes_.at(next_, end - next_);
    next_ = end;
    return sizes_omit_zeros() ? resynchronised(stored) : std::string(stored);
  }

  // Whether a frame, the padding or the end of the tag is there.
  bool is_boundary(std::int64_t offset) {
    if (offset > end_) return false;
    const std::string_view id =
        bytes_.at(offset, std::min(static_cast<std::int64_t>(id_bytes()), end_ - offset));
    return id.find_first_not_of('\0') == std::string_view::npos ||
           id.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == std::string_view::npos;
  }

  // Some writers, iTunes among them, give a plain count of the stored bytes in every version.
  std::int64_t frame_end(std::string_view size) {
    const auto plain = static_cast<std::int64_t>(big_endian(size));
    const std::int64_t proper = after(version_ == 4 ? synchsafe(size) : plain);
    const std::int64_t mistaken = next_ + plain;
    if (proper == mistaken) return proper;
    const bool must_be_plain = version_ == 4 && (plain & 0x80808080) != 0;
    return (must_be_plain || !is_boundary(proper)) && is_boundary(mistaken) ? mistaken : proper;
  }

  bool read_frame(const FrameVisitor& visit) {
    const std::int64_t header_bytes = version_ == 2 ? 6 : 10;
    const std::string header = take(header_bytes);
    if (std::ssize(header) != header_bytes || header[0] == '\0') return false;
    const std::int64_t end = frame_end(std::string_view(header).substr(id_bytes(), id_bytes()));
    if (end > end_) return false;
    if (header[0] == 'T' && !visit) read_text(header, end - next_);
    if (header[0] != 'T' && visit)
      visit({version_, (flags_ & is_unsynchronised) != 0, header, next_, end - next_});
    next_ = end;
    return true;
  }

  void read_text(std::string_view header, std::int64_t length) {
    const std::string_view id = header.substr(0, std::min(id_bytes(), header.find('\0')));
    const auto* known = std::ranges::find_if(id3v2_fields, [&](const Id3v2Field& entry) {
      return id == entry.id || id == entry.old_id;
    });
    const bool is_described = id == "TXXX" || id == "TXX";
    if ((known == id3v2_fields.end() && !is_described) || budget_.decoded_bytes <= 0) return;

    const Id3v2Text text = decode_id3v2_text(
        version_, (flags_ & is_unsynchronised) != 0, header,
        bytes_.at(next_, std::min<std::int64_t>(length, longest_raw_field_bytes)));
    budget_.decoded_bytes -= static_cast<std::int64_t>(text.decoded_bytes);
    if (!is_described) {
      fields_.add(known->field, text.values);
    } else if (!text.values.empty()) {
      const bool is_author = lower_case(text.values[0]) == "author";
      if (const TagField field =
              is_author ? &TagFields::album_artist : field_named(text.values[0])) {
        described_.add(field, std::span(text.values).subspan(1));
      }
    }
  }

  BlockReader& bytes_;
  Id3v2Budget& budget_;
  unsigned version_ = 0;
  unsigned flags_ = 0;
  std::int64_t next_;
  std::int64_t end_ = 0;
  TagFields fields_;
  TagFields described_;  // by TXXX frames, which stand in for missing ones
};

// Leaves `start` after the tags.
TagFields walk_id3v2_tags(ByteSource& file, std::int64_t& start, std::int64_t end,
                          const FrameVisitor& visit) {
  constexpr std::int64_t zeros_at_once = 2048;
  BlockReader bytes(file);
  Id3v2Budget budget;
  TagFields fields;
  while (start + id3v2_header_bytes <= end && budget.headers-- > 0) {
    const std::string_view header = bytes.at(start, id3v2_header_bytes);
    if (std::ssize(header) != id3v2_header_bytes) break;
    if (header.starts_with("ID3")) {
      Id3v2Tag tag(bytes, budget, start, end);
      fields.fill_from(tag.read(visit));
      start = tag.end();
    } else if (header[0] == '\0') {  // padding that a tag does not own up to
      const std::string_view zeros = bytes.at(start, zeros_at_once);
      start += static_cast<std::int64_t>(std::min(zeros.find_first_not_of('\0'), zeros.size()));
    } else {
      break;
    }
  }
  return fields;
}

}  // namespace

TagFields read_id3v2(ByteSource& file, std::int64_t start, std::int64_t end) {
  return walk_id3v2_tags(file, start, end, {}).cleaned(true);
}

std::int64_t visit_id3v2_frames(ByteSource& file, std::int64_t start, std::int64_t end,
                                const FrameVisitor& visit) {
  walk_id3v2_tags(file, start, end, visit);
  return start;
}

std::int64_t synchsafe(std::string_view bytes) {
  std::int64_t size = 0;
  for (const char byte : bytes) size = size * 128 + (byte & 0x7F);
  return size;
}

}  // namespace sonatlas::audio
