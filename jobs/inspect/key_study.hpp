// One piece's keys, with their pictures and video.
#pragma once

#include <string>

#include "base/json_fwd.hpp"
#include "engine/tonal/analyze.hpp"
#include "jobs/context.hpp"
#include "render/tonal/key_discs.hpp"

namespace sonatlas::jobs {

struct KeyStudy {
  tonal::KeyAnalysis analysis;
  render::KeyTimeline timeline;
};

// key, camelot, key_confidence, key_uncertain, key_sequence (names), key_distribution (by name),
// key_start_seconds, key_slice_seconds and tuning_cents. An unknown key is "unknown".
Json key_json(const KeyStudy& study);

// The pictures are render::key_discs_picture(), render::key_strip_picture() and these two. A
// timeline can also be filled from a library's row.
render::Picture key_path_picture(const render::KeyTimeline& timeline, int width = 1200,
                                 int height = 640);
render::Picture key_chroma_picture(const KeyStudy& study, int width = 1200, int height = 420);

// The growing discs as a video, with the audio or MIDI file `source` as its sound track. The
// target's extension chooses .mp4, .mkv or .webm. 0 for `to_seconds` is the end.
void write_key_video(Context& context, const render::KeyTimeline& timeline, const Path& source,
                     const Path& target, double from_seconds, double to_seconds);

}  // namespace sonatlas::jobs
