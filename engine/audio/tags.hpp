// Titles, artists and albums, from wherever a file keeps them.
#pragma once

#include "engine/audio/byte_source.hpp"

struct AVDictionary;

namespace sonatlas::audio {

// Reads the ID3v1, APE, Lyrics3 and ID3v2.4 tags that end a file, and narrows it to what is before
// them. FFmpeg would decode most of them as damaged audio.
Tags cut_trailing_tags(ByteSource& file);

// The ID3v2 tags in a file's first `length` bytes.
Tags read_leading_tags(ByteSource& file, std::int64_t length);

// With `from_id3`, text that claims to be Latin-1 may be in any code page.
Tags tags_from_metadata(const AVDictionary* metadata, bool from_id3 = false);

void fill_missing_tags(Tags& tags, const Tags& fallback);

}  // namespace sonatlas::audio
