#include "engine/audio/tags.hpp"

#include <algorithm>
#include <charconv>

#include "base/encoding.hpp"
#include "base/text.hpp"
#include "engine/audio/ffmpeg.hpp"

namespace sonatlas::audio {
namespace {

constexpr std::size_t longest_tag_bytes = 1024;

// Cuts between two characters if the bytes are UTF-8.
std::string_view shortened(std::string_view bytes) {
  if (bytes.size() <= longest_tag_bytes) return bytes;
  std::size_t length = longest_tag_bytes;
  while (length > longest_tag_bytes - 3 && (bytes[length] & 0xC0) == 0x80) --length;
  return bytes.substr(0, length);
}

std::string clean_tag(std::string_view bytes) {
  const bool utf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  std::string text = to_utf8(shortened(utf16 ? bytes : bytes.substr(0, bytes.find('\0'))));
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return std::string(trim(text));
}

// The bytes that FFmpeg read as Latin-1; the text itself if it has other characters.
std::string undo_latin1(std::string_view text) {
  if (!is_utf8(text)) return std::string(text);
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto lead = static_cast<unsigned char>(text[i]);
    if (lead > 0xC3) return std::string(text);
    bytes += lead < 0x80 ? text[i] : static_cast<char>(lead << 6U | (text[++i] & 0x3F));
  }
  return bytes;
}

// FFmpeg joins the values of a tag that occurs more than once with semicolons.
std::string_view without_repeats(std::string_view text) {
  const std::string_view first = text.substr(0, text.find(';'));
  for (std::size_t i = first.size(); i < text.size(); i += first.size() + 1) {
    if (text[i] != ';' || text.substr(i + 1, first.size()) != first) return text;
  }
  return first;
}

// Each of these looks at the bytes before `end`, and returns the length of its tag there, or 0.

std::int64_t read_id3v1(ByteSource& file, std::int64_t end, Tags& tags) {
  constexpr std::int64_t length = 128;
  constexpr std::int64_t extension_length = 227;
  const std::string tag = file.read_at(end - length, length);
  if (tag.size() != length || !tag.starts_with("TAG") || tag.starts_with("TAGEX")) return 0;
  fill_missing_tags(tags, {clean_tag(tag.substr(3, 30)), clean_tag(tag.substr(33, 30)),
                           clean_tag(tag.substr(63, 30))});
  const bool extended = file.read_at(end - length - extension_length, 4) == "TAG+";
  return length + (extended ? extension_length : 0);
}

std::int64_t read_ape(ByteSource& file, std::int64_t end, Tags& tags) {
  constexpr std::int64_t footer_length = 32;
  const std::string footer = file.read_at(end - footer_length, footer_length);
  if (footer.size() != footer_length || !footer.starts_with("APETAGEX")) return 0;
  const auto length = static_cast<std::int64_t>(little_endian(footer.substr(12, 4)));
  if (length < footer_length || length > end) return 0;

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
    const auto value = [&] {
      return clean_tag(
          file.read_at(item, std::min<std::int64_t>(value_length, longest_tag_bytes + 1)));
    };
    if (key == "title") tags.title = value();
    if (key == "artist") tags.artist = value();
    if (key == "album") tags.album = value();
    item += value_length;
  }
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

std::int64_t read_id3v2_footer(ByteSource& file, std::int64_t end) {
  const std::string footer = file.read_at(end - 10, 10);
  if (footer.size() != 10 || !footer.starts_with("3DI")) return 0;
  std::int64_t length = 0;
  for (const char byte : footer.substr(6)) length = length * 128 + (byte & 0x7F);
  return file.read_at(end - length - 20, 3) == "ID3" ? length + 20 : 0;
}

}  // namespace

Tags cut_trailing_tags(ByteSource& file) {
  constexpr int most_tags = 8;
  Tags ape;
  Tags id3v1;
  std::int64_t end = file.size();
  for (int i = 0; i < most_tags; ++i) {
    std::int64_t length = read_ape(file, end, ape);
    if (length == 0) length = read_id3v1(file, end, id3v1);
    if (length == 0) length = read_lyrics3(file, end);
    if (length == 0) length = read_id3v2_footer(file, end);
    if (length == 0) break;
    end -= length;
  }
  file.narrow(0, end);
  fill_missing_tags(ape, id3v1);
  return ape;
}

// FFmpeg has no call for ID3v2 alone, but reads it before any format. So it is given the tags as
// the start of a file of raw samples, which need no header. The audio is then opened without them:
// most formats count their offsets from their own start.
Tags read_leading_tags(ByteSource& file, std::int64_t length) {
  if (length == 0 || file.read_at(0, 3) != "ID3") return {};
  file.seek(0);
  const auto read = [](void* self, std::uint8_t* target, int size) {
    try {
      const std::size_t count =
          static_cast<ByteSource*>(self)->read({target, static_cast<std::size_t>(size)});
      return count == 0 ? AVERROR_EOF : static_cast<int>(count);
    } catch (const std::exception&) {
      return AVERROR_EXIT;  // the audio's own reader will meet it again
    }
  };
  Complaints ignored;
  const ComplaintScope scope(ignored);
  const InputHandle io = make_input(&file, read, nullptr);
  AVFormatContext* opened = allocated(avformat_alloc_context());
  opened->pb = io.get();
  if (avformat_open_input(&opened, "", av_find_input_format("u8"), nullptr) < 0) return {};
  const Handle<AVFormatContext, avformat_close_input> container(opened);
  return tags_from_metadata(container->metadata, true);
}

Tags tags_from_metadata(const AVDictionary* metadata, bool from_id3) {
  const auto first_of = [&](std::initializer_list<const char*> keys) -> std::string {
    for (const char* key : keys) {
      const AVDictionaryEntry* entry = av_dict_get(metadata, key, nullptr, 0);
      if (entry == nullptr) continue;
      const std::string_view value = shortened(without_repeats(entry->value));
      std::string text = from_id3 ? clean_tag(undo_latin1(value)) : clean_tag(value);
      if (!text.empty()) return text;
    }
    return {};
  };
  return {first_of({"title"}), first_of({"artist", "album_artist", "author"}), first_of({"album"})};
}

void fill_missing_tags(Tags& tags, const Tags& fallback) {
  if (tags.title.empty()) tags.title = fallback.title;
  if (tags.artist.empty()) tags.artist = fallback.artist;
  if (tags.album.empty()) tags.album = fallback.album;
}

}  // namespace sonatlas::audio
