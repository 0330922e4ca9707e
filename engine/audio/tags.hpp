// Tags, from wherever a file keeps them.
#pragma once

#include <utility>

#include "engine/audio/byte_source.hpp"
#include "engine/audio/tag_text.hpp"

struct AVDictionary;

namespace sonatlas::audio {

// Reads the ID3v1, APE, Lyrics3 and ID3v2.4 tags that end a file, and narrows it to what is before
// them. FFmpeg would decode most of them as damaged audio.
Tags cut_trailing_tags(ByteSource& file);

// The ID3v2 tags in a file's first `length` bytes.
Tags read_leading_tags(ByteSource& file, std::int64_t length);

// Where the ID3 chunk's body starts and ends in a WAV, RF64 or AIFF file. Zeros if there is none.
std::pair<std::int64_t, std::int64_t> find_id3_chunk(ByteSource& file);

// An MP4's items, or the ID3v2 tag in a WAV, AIFF or DSF file. Of these FFmpeg gives only the first
// artist. `container` is its name for the format.
TagFields read_container_tags(ByteSource& file, std::string_view container);

// FFmpeg joins the Vorbis comments of one name with semicolons, which a title may hold too. This
// looks again at a FLAC or Ogg file whose title or album has one.
void keep_first_comments(ByteSource& file, TagFields& fields);

TagFields tags_from_metadata(const AVDictionary* metadata);

void fill_missing_tags(Tags& tags, const Tags& fallback);

}  // namespace sonatlas::audio
