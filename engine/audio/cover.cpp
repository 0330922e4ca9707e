#include "engine/audio/cover.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

#include "base/text.hpp"
#include "engine/audio/block_reader.hpp"
#include "engine/audio/cover_choice.hpp"
#include "engine/audio/cover_id3v2.hpp"
#include "engine/audio/ffmpeg.hpp"
#include "engine/audio/tags.hpp"

namespace sonatlas::audio {
namespace {

constexpr int most_cover_blocks = 1024;

// The type, two texts with their lengths, four numbers, and the picture with its length.
void offer_flac_picture(std::string_view block, CoverChoice& choice) {
  const auto take = [&](std::uint64_t count) {
    const std::string_view taken = block.substr(0, count);
    block.remove_prefix(taken.size());
    return taken;
  };
  const std::uint64_t type = big_endian(take(4));
  for (int text = 0; text < 2; ++text) take(big_endian(take(4)));
  take(16);
  choice.offer(type, take(big_endian(take(4))));
}

void offer_flac_pictures(ByteSource& file, CoverChoice& choice) {
  constexpr int picture_type = 6;
  BlockReader bytes(file);
  std::int64_t next = 4;
  for (int i = 0; i < most_cover_blocks && next < cover_search_bytes; ++i) {
    const std::string header(bytes.at(next, 4));
    if (header.size() < 4) break;
    const auto length = static_cast<std::int64_t>(big_endian(header.substr(1)));
    if ((header[0] & 0x7F) == picture_type) offer_flac_picture(bytes.at(next + 4, length), choice);
    if ((header[0] & 0x80) != 0) break;
    next += 4 + length;
  }
}

// The formats whose pictures are left to FFmpeg.
const AVInputFormat* picture_demuxer(std::string_view head) {
  constexpr std::array<std::pair<std::string_view, const char*>, 9> signatures = {
      {{"OggS", "ogg"},
       {"\x30\x26\xB2\x75", "asf"},
       {"\x1A\x45\xDF\xA3", "matroska"},
       {"MAC ", "ape"},
       {"wvpk", "wv"},
       {"TTA1", "tta"},
       {"tBaK", "tak"},
       {"MP+", "mpc"},
       {"MPCK", "mpc8"}}};
  if (head.substr(4, 4) == "ftyp") return av_find_input_format("mov");
  for (const auto& [signature, name] : signatures) {
    if (head.starts_with(signature)) return av_find_input_format(name);
  }
  return nullptr;
}

// A file that ends for FFmpeg once it has read enough.
struct RationedFile {
  ByteSource& file;
  std::int64_t bytes_left = cover_search_bytes;
  std::exception_ptr failure;

  static int read(void* opaque, std::uint8_t* target, int size) {
    auto& self = *static_cast<RationedFile*>(opaque);
    try {
      const auto count =
          self.bytes_left > 0 ? static_cast<int>(self.file.read(std::span(target, size))) : 0;
      self.bytes_left -= count;
      return count == 0 ? AVERROR_EOF : count;
    } catch (...) {
      self.failure = std::current_exception();
      return AVERROR_EXIT;
    }
  }

  static std::int64_t seek(void* opaque, std::int64_t offset, int whence) {
    ByteSource& source = static_cast<RationedFile*>(opaque)->file;
    if (whence == AVSEEK_SIZE) return source.size();
    if ((whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0 || offset > source.size()) {
      return AVERROR(EINVAL);
    }
    source.seek(offset);
    return offset;
  }
};

// FFmpeg gives the type as a comment. An APE tag has it in a key, and Matroska in a file's name.
bool is_front_cover(const AVDictionary* metadata) {
  const auto begins = [&](const char* key, std::string_view start) {
    const AVDictionaryEntry* entry = av_dict_get(metadata, key, nullptr, 0);
    return entry != nullptr && lower_case(entry->value).starts_with(start);
  };
  return begins("comment", "cover (front)") || begins("Cover Art (Front)", "") ||
         begins("filename", "cover.");
}

void offer_attached_pictures(ByteSource& file, const AVInputFormat* format, CoverChoice& choice) {
  Complaints complaints;
  const ComplaintScope scope(complaints);
  RationedFile input{.file = file};
  // Where it can seek, the Ogg demuxer also reads the file's end, for its length.
  const bool seeks = std::string_view(format->name) != "ogg";
  const InputHandle io =
      make_input(&input, RationedFile::read, seeks ? RationedFile::seek : nullptr);
  AVFormatContext* opened = allocated(avformat_alloc_context());
  opened->pb = io.get();
  opened->io_open = [](AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) {
    return AVERROR(EPERM);
  };
  const int status = avformat_open_input(&opened, "", format, nullptr);
  const Handle<AVFormatContext, avformat_close_input> container(opened);
  if (input.failure) std::rethrow_exception(input.failure);
  if (status < 0) return;
  for (const AVStream* stream : std::span(container->streams, container->nb_streams)) {
    if ((stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0) continue;
    const AVPacket& picture = stream->attached_pic;
    choice.offer(is_front_cover(stream->metadata) ? CoverChoice::front : CoverChoice::other,
                 std::string_view(reinterpret_cast<const char*>(picture.data), picture.size));
  }
}

}  // namespace

std::string embedded_cover(const Path& path) {
  ByteSource file(path, nullptr);
  CoverChoice choice;
  const std::int64_t start = offer_id3v2_pictures(file, 0, choice);
  const std::string head = file.read_at(start, 28);
  if (head.size() < 28) return choice.take();
  file.narrow(start, file.size() - start);
  if (head.starts_with("fLaC")) {
    offer_flac_pictures(file, choice);
  } else if (head.starts_with("RIFF") || head.starts_with("RF64") || head.starts_with("FORM")) {
    offer_id3v2_pictures(file, find_id3_chunk(file).first, choice);
  } else if (head.starts_with("DSD ")) {
    const auto tag = std::min<std::uint64_t>(little_endian(head.substr(20)), file.size());
    offer_id3v2_pictures(file, static_cast<std::int64_t>(tag), choice);
  } else if (const AVInputFormat* format = picture_demuxer(head)) {
    offer_attached_pictures(file, format, choice);
  }
  return choice.take();
}

}  // namespace sonatlas::audio
