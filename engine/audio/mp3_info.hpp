// The Xing, Info or VBRI frame, in which an encoder describes its MP3 stream.
#pragma once

#include "base/array.hpp"
#include "engine/audio/mpeg_header.hpp"

namespace sonatlas::audio {

// In samples of the decoded frames that follow it.
struct Mp3Info {
  Index samples = 0;  // 0 if unknown
  Index delay = 0;    // at the start: the encoder's and the decoder's
  Index padding = 0;  // at the end of `samples`
};

// Nothing if `frame` is audio. `stream_bytes` count from its start.
std::optional<Mp3Info> read_mp3_info(std::string_view frame, const MpegHeader& header,
                                     Index stream_bytes);

}  // namespace sonatlas::audio
