#include "jobs/inspect/key_study.hpp"

#include <cmath>
#include <optional>

#include "base/json.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/audio/sound_track.hpp"
#include "render/tonal/harmony_points.hpp"
#include "render/tonal/video.hpp"

namespace sonatlas::jobs {
namespace {

constexpr int key_video_width = 960;
constexpr int key_video_height = 720;
// A few bytes of MIDI can ask for years of silence.
constexpr double longest_video_hours = 6;

std::string key_name_or_unknown(tonal::Key key) {
  return key == tonal::unknown_key ? "unknown" : tonal::key_name(key);
}

}  // namespace

Json key_json(const KeyStudy& study) {
  const tonal::KeyAnalysis& analysis = study.analysis;
  Json sequence = Json::array();
  for (const tonal::Key key : analysis.sequence) sequence.push_back(key_name_or_unknown(key));
  Json distribution = Json::object();
  const tonal::KeyDistribution shares = tonal::key_distribution(analysis.sequence);
  for (tonal::Key key = 0; key < tonal::key_count; ++key) {
    if (shares[key] > 0) distribution[tonal::key_name(key)] = shares[key];
  }
  return {{"key", key_name_or_unknown(analysis.key)},
          {"camelot", tonal::camelot_code(analysis.key)},
          {"key_confidence", analysis.confidence},
          {"key_uncertain", study.timeline.uncertain},
          {"key_sequence", sequence},
          {"key_distribution", distribution},
          {"key_start_seconds", study.timeline.start_seconds},
          {"key_slice_seconds", study.timeline.seconds / static_cast<double>(sequence.size())},
          {"tuning_cents", analysis.tuning_cents}};
}

render::Picture key_path_picture(const render::KeyTimeline& timeline, int width, int height) {
  static const std::vector<render::HarmonyPoint> points =
      render::harmony_points(tonal::scale_harmonies(tonal::harmony_distances()));
  return render::key_path_figure(timeline, points, width, height);
}

render::Picture key_chroma_picture(const KeyStudy& study, int width, int height) {
  return render::chroma_figure(study.timeline, study.analysis.chroma, width, height);
}

void write_key_video(Context& context, const render::KeyTimeline& timeline, const Path& source,
                     const Path& target, double from_seconds, double to_seconds) {
  const double end_seconds = timeline.start_seconds + timeline.seconds - from_seconds;
  if (end_seconds > longest_video_hours * 3600) {
    fail("{} lasts {}, and a video at most {} hours", printable(source.string()),
         readable_duration(end_seconds), longest_video_hours);
  }
  audio::SoundTrack sound(source, context.settings().get<audio::DecodeOptions>(),
                          render::video_rate_hz, from_seconds,
                          to_seconds > 0 ? to_seconds : from_seconds + longest_video_hours * 3600);
  Progress progress("video", static_cast<Index>(end_seconds), "second");
  Index reported = 0;
  const auto picture_at = [&](double seconds) {
    throw_if_interrupted();
    const auto done = static_cast<Index>(std::min(seconds, end_seconds));
    progress.advance(done - std::exchange(reported, done));
    return render::key_frame_picture(timeline, from_seconds + seconds, key_video_width,
                                     key_video_height);
  };
  render::write_video(
      {.picture_at = picture_at,
       .next_picture_seconds =
           [&](double seconds) {
             return render::next_key_frame_seconds(timeline, from_seconds + seconds) - from_seconds;
           },
       .read_sound = [&] { return sound.read(); }},
      target);
}

}  // namespace sonatlas::jobs
