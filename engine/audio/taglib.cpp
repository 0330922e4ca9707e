#include "engine/audio/taglib.hpp"

#include <fmt/format.h>
#include <taglib/flacfile.h>
#include <taglib/id3v1genres.h>
#include <taglib/id3v2framefactory.h>
#include <taglib/id3v2synchdata.h>
#include <taglib/mp4file.h>
#include <taglib/oggflacfile.h>
#include <taglib/opusfile.h>
#include <taglib/speexfile.h>
#include <taglib/tbytevectorstream.h>
#include <taglib/tdebuglistener.h>
#include <taglib/textidentificationframe.h>
#include <taglib/vorbisfile.h>
#include <taglib/xiphcomment.h>

#include "base/text.hpp"

namespace sonatlas::audio {
namespace {

// Unless it was built for release, TagLib describes each fault on stderr.
void silence_taglib() {
  struct Silence : TagLib::DebugListener {
    Silence() { TagLib::setDebugListener(this); }
    ~Silence() override { TagLib::setDebugListener(nullptr); }
    void printMessage(const TagLib::String& /*message*/) override {}
  };
  static Silence silence;
}

TagLib::ByteVector to_byte_vector(std::string_view bytes) {
  return {bytes.data(), static_cast<unsigned>(bytes.size())};
}

// TagLib would give no text at all for one surrogate without its partner.
std::string up_to_lone_surrogate(const TagLib::String& text) {
  const auto is_half = [&](unsigned i, unsigned first) {
    return i < text.size() && (static_cast<unsigned>(text[static_cast<int>(i)]) & ~0x3FFU) == first;
  };
  unsigned length = 0;
  while (length < text.size() && !is_half(length, 0xDC00)) {
    const bool pair = is_half(length, 0xD800);
    if (pair && !is_half(length + 1, 0xDC00)) break;
    length += pair ? 2 : 1;
  }
  return text.substr(0, length).to8Bit(true);
}

// Steps in between TagLib's unpacking of a frame and its reading of the text.
class BoundedTextFrame : public TagLib::ID3v2::TextIdentificationFrame {
 public:
  BoundedTextFrame() : TextIdentificationFrame("TIT2", TagLib::String::Latin1) {}

  Id3v2Text decode(unsigned version, bool unsynchronised_tag, const TagLib::ByteVector& head,
                   TagLib::ByteVector body) {
    constexpr unsigned longest_deflated_bytes = 2048;  // which may inflate a thousandfold
    setHeader(new Header(head, version));              // the frame owns it
    if (header()->encryption()) return {};
    if (unsynchronised_tag || header()->unsynchronisation()) {
      body = TagLib::ID3v2::SynchData::decode(body);
    }
    if (header()->compression()) body = body.mid(0, longest_deflated_bytes);
    header()->setFrameSize(body.size());
    // TagLib 2 gives nothing for a frame that is shorter than it says.
    if (header()->dataLengthIndicator() && !header()->compression()) {
      if (body.size() < 4) return {};
      body = TagLib::ID3v2::SynchData::fromUInt(body.size() - 4) + body.mid(4);
    }
    const TagLib::ByteVector unpacked = fieldData(head + body);

    TagLib::ByteVector fields = unpacked.mid(0, 1 + longest_raw_field_bytes);
    Id3v2Text text{.values = {}, .decoded_bytes = unpacked.size()};
    if (fields.isEmpty() || static_cast<unsigned char>(fields[0]) > TagLib::String::UTF8) {
      return text;
    }
    // TagLib drops UTF-8 that is not valid. As Latin-1, the bytes come through.
    const bool as_bytes = fields[0] == TagLib::String::UTF8;
    if (as_bytes) fields[0] = TagLib::String::Latin1;
    parseFields(fields);
    for (const TagLib::String& value : fieldList()) {
      text.values.push_back(as_bytes ? value.to8Bit(false) : up_to_lone_surrogate(value));
    }
    return text;
  }
};

TagLib::ByteVector mp4_atom(const char* name, const TagLib::ByteVector& body) {
  return TagLib::ByteVector::fromUInt(body.size() + 8) + TagLib::ByteVector(name) + body;
}

}  // namespace

Id3v2Text decode_id3v2_text(unsigned version, bool unsynchronised_tag, std::string_view header,
                            std::string_view body) {
  silence_taglib();
  return BoundedTextFrame().decode(version, unsynchronised_tag, to_byte_vector(header),
                                   to_byte_vector(body));
}

std::string resynchronised(std::string_view bytes) {
  if (bytes.empty()) return {};
  const TagLib::ByteVector plain = TagLib::ID3v2::SynchData::decode(to_byte_vector(bytes));
  return {plain.data(), plain.size()};
}

// TagLib's public calls take whole files, so the atom becomes the one item of the least file.
std::string decode_mp4_text(std::string_view data) {
  constexpr std::size_t type_and_locale_bytes = 8;
  constexpr std::string_view utf8_type("\0\0\0\1", 4);
  if (data.size() <= type_and_locale_bytes) return {};
  const std::string_view text = data.substr(type_and_locale_bytes);
  if (data.starts_with(utf8_type) && !is_utf8(text)) return std::string(text);  // TagLib drops it

  silence_taglib();
  constexpr const char* name = "\251ART";
  const TagLib::ByteVector list =
      mp4_atom("ilst", mp4_atom(name, mp4_atom("data", to_byte_vector(data))));
  const TagLib::ByteVector version_and_flags(4, '\0');
  TagLib::ByteVectorStream stream(
      mp4_atom("moov", mp4_atom("udta", mp4_atom("meta", version_and_flags + list))));
  const TagLib::MP4::File file(&stream, false);
  if (file.tag() == nullptr) return {};
  return file.tag()->item(name).toStringList().toString().to8Bit(true);
}

TagFields repeated_vorbis_comments(std::string_view head) {
  silence_taglib();
  const auto firsts = [](const TagLib::Ogg::XiphComment* comments) -> TagFields {
    if (comments == nullptr) return {};
    const auto first_of_several = [&](const char* key) -> std::string {
      const TagLib::Ogg::FieldListMap& fields = comments->fieldListMap();
      const bool several = fields.contains(key) && fields[key].size() > 1;
      return several ? up_to_lone_surrogate(fields[key].front()) : "";
    };
    return {.title = first_of_several("TITLE"), .album = first_of_several("ALBUM")};
  };
  TagLib::ByteVectorStream stream(to_byte_vector(head));
  if (head.starts_with("fLaC")) {
    auto* frames = TagLib::ID3v2::FrameFactory::instance();
    return firsts(TagLib::FLAC::File(&stream, frames, false).xiphComment());
  }
  const auto is = [page = head.substr(0, 64)](std::string_view codec) {
    return page.find(codec) != std::string_view::npos;
  };
  if (is("OpusHead")) return firsts(TagLib::Ogg::Opus::File(&stream, false).tag());
  if (is("Speex")) return firsts(TagLib::Ogg::Speex::File(&stream, false).tag());
  if (is("FLAC")) return firsts(TagLib::Ogg::FLAC::File(&stream, false).tag());
  return firsts(TagLib::Ogg::Vorbis::File(&stream, false).tag());
}

std::string id3v1_genre(int number) { return TagLib::ID3v1::genre(number).to8Bit(true); }

std::string taglib_version() {
  return fmt::format("{}.{}.{}", TAGLIB_MAJOR_VERSION, TAGLIB_MINOR_VERSION, TAGLIB_PATCH_VERSION);
}

}  // namespace sonatlas::audio
