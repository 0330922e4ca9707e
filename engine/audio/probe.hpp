// Telling a format from its bytes. A file's name has no say.
#pragma once

#include "engine/audio/byte_source.hpp"
#include "engine/audio/mpeg_header.hpp"

struct AVInputFormat;

namespace sonatlas::audio {

// One of the formats that hold their own audio, with `source` at its start. Throws UnreadableAudio
// for anything else, such as a playlist that FFmpeg would follow.
const AVInputFormat* probe_format(ByteSource& source);

// Passes over ID3v2 tags and zeros. Returns whether there was a tag.
bool skip_leading_tags(ByteSource& source);

// Of what follows those. The first is a quick look for Ogg, FLAC, WAV and MP4. The second is told
// how many bytes ahead a run of MPEG frames begins.
bool is_common_container(ByteSource& source);
bool is_bare_mpeg_audio(ByteSource& source, std::size_t first_frame);
bool is_other_audio(ByteSource& source);

// Whether a WAV, AIFF or AU header promises more bytes than the file has.
bool is_shorter_than_declared(ByteSource& file);

// Whether the MP4 that starts here has more than a moment of audio before its index.
bool has_index_at_end(ByteSource& source);

// Whether four frames follow one another from the first byte, by their `frame_bytes`.
bool begins_with_frames(std::string_view bytes, std::size_t (*frame_bytes)(std::string_view));

}  // namespace sonatlas::audio
