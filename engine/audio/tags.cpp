#include "engine/audio/tags.hpp"

#include <algorithm>
#include <charconv>

#include "base/text.hpp"
#include "engine/audio/block_reader.hpp"
#include "engine/audio/ffmpeg.hpp"
#include "engine/audio/id3v2.hpp"
#include "engine/audio/mp4_tags.hpp"
#include "engine/audio/taglib.hpp"

namespace sonatlas::audio {
namespace {

constexpr std::int64_t longest_sheet_bytes = 4 << 20;

// NULs part the values, unless a mark shows the text to be UTF-16, against APE's rules.
std::vector<std::string> ape_values(const std::string& bytes) {
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return {bytes};
  return split(bytes, '\0');
}

// Each of these looks at the bytes before `end`, and returns the length of its tag there, or 0.
// TagLib would read an APE tag's cover, and drop its text where that is not valid UTF-8.

std::int64_t read_id3v1(ByteSource& file, std::int64_t end, TagFields& tags) {
  constexpr std::int64_t length = 128;
  constexpr std::int64_t extension_length = 227;
  const std::string tag = file.read_at(end - length, length);
  if (tag.size() != length || !tag.starts_with("TAG") || tag.starts_with("TAGEX")) return 0;
  TagFields fields{.title = tag.substr(3, 30),
                   .artist = tag.substr(33, 30),
                   .album = tag.substr(63, 30),
                   .date = tag.substr(93, 4)};
  const auto number_at = [&](int place) {
    return std::to_string(static_cast<unsigned char>(tag[place]));
  };
  if (tag[125] == '\0') fields.track = number_at(126);
  // In a tag of nothing but zeros, the last does not mean Blues.
  if (tag.find_first_not_of('\0', 3) != std::string::npos) fields.genre = number_at(127);
  tags.fill_from(fields.cleaned());
  const bool extended = file.read_at(end - length - extension_length, 4) == "TAG+";
  return length + (extended ? extension_length : 0);
}

std::int64_t read_ape(ByteSource& file, std::int64_t end, TagFields& tags) {
  constexpr std::int64_t footer_length = 32;
  const std::string footer = file.read_at(end - footer_length, footer_length);
  if (footer.size() != footer_length || !footer.starts_with("APETAGEX")) return 0;
  const auto length = static_cast<std::int64_t>(little_endian(footer.substr(12, 4)));
  if (length < footer_length || length > end) return 0;

  TagFields found;
  std::int64_t item = end - length;
  const std::uint64_t items = std::min<std::uint64_t>(little_endian(footer.substr(16, 4)), 4096);
  for (std::uint64_t i = 0; i < items && item < end - footer_length; ++i) {
    // The value's length, flags, a key of up to 255 bytes and a NUL.
    const std::string head = file.read_at(item, 8 + 256);
    const std::size_t key_end = head.find('\0', 8);
    if (key_end == std::string::npos) break;
    const std::string key = lower_case(head.substr(8, key_end - 8));
    const auto value_length = static_cast<std::int64_t>(little_endian(head.substr(0, 4)));
    item += static_cast<std::int64_t>(key_end) + 1;
    if (const TagField field = field_named(key)) {
      const auto wanted = std::min<std::int64_t>(value_length, longest_raw_field_bytes);
      found.add(field, ape_values(file.read_at(item, wanted)));
    } else if (key == "cuesheet" && value_length <= longest_sheet_bytes) {
      found.cue_sheet = file.read_at(item, value_length);
    }
    item += value_length;
  }
  tags.fill_from(found.cleaned());
  const bool has_header = file.read_at(end - length - footer_length, 8) == "APETAGEX";
  return length + (has_header ? footer_length : 0);
}

std::int64_t read_lyrics3(ByteSource& file, std::int64_t end) {
  constexpr std::int64_t footer_length = 15;
  const std::string footer = file.read_at(end - footer_length, footer_length);
  if (footer.size() != footer_length || !footer.ends_with("LYRICS200")) return 0;
  std::int64_t length = 0;
  std::from_chars(footer.data(), footer.data() + 6, length);
  length += footer_length;
  return length > 0 && file.read_at(end - length, 11) == "LYRICSBEGIN" ? length : 0;
}

std::int64_t read_id3v2_footer(ByteSource& file, std::int64_t end, TagFields& tags) {
  const std::string footer = file.read_at(end - 10, 10);
  if (footer.size() != 10 || !footer.starts_with("3DI")) return 0;
  const std::int64_t length = synchsafe(footer.substr(6)) + 20;
  if (file.read_at(end - length, 3) != "ID3") return 0;
  tags.fill_from(read_id3v2(file, end - length, end));
  return length;
}

TagFields read_dsf_tags(ByteSource& file) {
  const std::uint64_t start = little_endian(file.read_at(20, 8));
  if (start == 0 || start >= static_cast<std::uint64_t>(file.size())) return {};
  return read_id3v2(file, static_cast<std::int64_t>(start), file.size());
}

}  // namespace

Tags cut_trailing_tags(ByteSource& file) {
  constexpr int most_tags = 8;
  TagFields id3v2;
  TagFields ape;
  TagFields id3v1;
  std::int64_t end = file.size();
  for (int i = 0; i < most_tags; ++i) {
    std::int64_t length = read_ape(file, end, ape);
    if (length == 0) length = read_id3v1(file, end, id3v1);
    if (length == 0) length = read_lyrics3(file, end);
    if (length == 0) length = read_id3v2_footer(file, end, id3v2);
    if (length == 0) break;
    end -= length;
  }
  file.narrow(0, end);
  id3v2.fill_from(ape);
  id3v2.fill_from(id3v1);
  return id3v2.tags();
}

Tags read_leading_tags(ByteSource& file, std::int64_t length) {
  return read_id3v2(file, 0, length).tags();
}

std::pair<std::int64_t, std::int64_t> find_id3_chunk(ByteSource& file) {
  constexpr int most_chunks = 1024;
  BlockReader bytes(file);
  const bool is_big_endian = bytes.at(0, 4) == "FORM" || bytes.at(0, 4) == "RIFX";
  std::uint64_t long_data_size = 0;
  std::int64_t next = 12;
  for (int i = 0; i < most_chunks; ++i) {
    const std::string_view header = bytes.at(next, 8);
    if (header.size() < 8) break;
    const std::string name = lower_case(header.substr(0, 4));
    std::uint64_t size = (is_big_endian ? big_endian : little_endian)(header.substr(4));
    const std::int64_t body = next + 8;
    if (name == "ds64") long_data_size = little_endian(bytes.at(body + 8, 8));
    if (name == "data" && long_data_size > 0) size = long_data_size;
    next = body + static_cast<std::int64_t>(std::min<std::uint64_t>(size, file.size()));
    if (name == "id3 ") return {body, next};
    // A chunk of odd length is padded with a zero, though not by every writer.
    if (size % 2 == 1 && bytes.at(next, 1).starts_with('\0')) ++next;
  }
  return {};
}

TagFields read_container_tags(ByteSource& file, std::string_view container) {
  if (container == "mov") return read_mp4_tags(file);
  if (container == "wav" || container == "aiff") {
    const auto [start, end] = find_id3_chunk(file);
    return read_id3v2(file, start, end);
  }
  return container == "dsf" ? read_dsf_tags(file) : TagFields{};
}

void keep_first_comments(ByteSource& file, TagFields& fields) {
  if ((fields.title + fields.album).find(';') == std::string::npos) return;
  constexpr std::int64_t longest_head_bytes = 20 << 20;  // a cover may come first
  TagFields first = repeated_vorbis_comments(file.read_at(0, longest_head_bytes)).cleaned();
  first.fill_from(fields);
  fields = std::move(first);
}

TagFields tags_from_metadata(const AVDictionary* metadata) {
  const auto value = [&](const char* key) -> std::string {
    const AVDictionaryEntry* entry = av_dict_get(metadata, key, nullptr, 0);
    return entry != nullptr ? entry->value : "";
  };
  TagFields fields{.title = value("title"),
                   .album = value("album"),
                   .cue_sheet = value("cuesheet"),
                   .date = value("date"),
                   .key = value("initialkey")};
  // FFmpeg joins repeated fields with semicolons.
  for (const AVDictionaryEntry* entry = nullptr;
       (entry = av_dict_get(metadata, "", entry, AV_DICT_IGNORE_SUFFIX)) != nullptr;) {
    const TagField field = field_named(entry->key);
    if (field != nullptr && (fields.*field).empty()) fields.add(field, split(entry->value, ';'));
  }
  fields = fields.cleaned();
  fields.fill_from(TagFields{{}, {}, {}, value("author")}.cleaned());
  return fields;
}

void fill_missing_tags(Tags& tags, const Tags& fallback) {
  if (tags.title.empty()) tags.title = fallback.title;
  if (tags.artist.empty()) tags.artist = fallback.artist;
  if (tags.album.empty()) tags.album = fallback.album;
  if (tags.cue_sheet.empty()) tags.cue_sheet = fallback.cue_sheet;
  tags.details.fill_from(fallback.details);
}

}  // namespace sonatlas::audio
