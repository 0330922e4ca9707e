// Finds the items of an MP4 file's iTunes list that name a song, and passes over the rest.
#pragma once

#include "engine/audio/byte_source.hpp"
#include "engine/audio/tag_text.hpp"

namespace sonatlas::audio {

TagFields read_mp4_tags(ByteSource& file);

}  // namespace sonatlas::audio
