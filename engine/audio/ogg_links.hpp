// Cuts a chained Ogg stream into its links, each of which FFmpeg can read as a clean file.
//
// FFmpeg itself loses the audio after a link that changes the codec, the rate or the channels, and
// refuses Vorbis whose headers occur twice.
#pragma once

#include <optional>
#include <vector>

#include "engine/audio/byte_source.hpp"

namespace sonatlas::audio {

class OggLinks {
 public:
  explicit OggLinks(ByteSource& source) : source_(source) {}

  // Moves to the start of the next link, at first the first. False when there is none.
  bool next_link();
  // The current link's sound pages, without repeated headers. 0 at its end.
  std::size_t read(std::span<std::uint8_t> target);

  // The granule position of the file's last page, if that belongs to the current link.
  std::optional<std::int64_t> last_granule();

  int gaps() const { return gaps_; }  // places where bytes were not a sound page
  bool cut_off() const { return cut_off_; }

 private:
  struct LogicalStream {
    std::uint64_t serial = 0;
    bool vorbis = false;
    int packets = 0;  // counted up to the three headers
    bool in_packet = false;
    bool dropping = false;
  };

  std::string_view find_page();
  LogicalStream* stream_of(std::string_view page);
  bool load_page();
  void drop_repeated_headers(LogicalStream& stream);

  ByteSource& source_;
  std::vector<LogicalStream> streams_;
  bool past_first_pages_ = false;
  std::string page_;
  std::size_t page_read_ = 0;
  int gaps_ = 0;
  bool cut_off_ = false;
};

}  // namespace sonatlas::audio
