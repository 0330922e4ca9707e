#include "jobs/inspect/inspect.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/rhythm/level.hpp"
#include "engine/study/clicks.hpp"
#include "jobs/inspect/outputs.hpp"
#include "jobs/own_inputs.hpp"

namespace sonatlas::jobs {
namespace {

constexpr const char* key_video_name = "keys.mp4";

void check_inspect_request(const InspectRequest& request) {
  constexpr double latest_seconds = 1e9;
  const auto is_time = [](double seconds) { return seconds >= 0 && seconds < latest_seconds; };
  if (!is_time(request.from_seconds) || !is_time(request.to_seconds)) {
    fail<UsageError>("--from and --to must be times within the file");
  }
  if (request.to_seconds > 0 && request.to_seconds <= request.from_seconds) {
    fail<UsageError>("--to ({} s) must come after --from ({} s)", request.to_seconds,
                     request.from_seconds);
  }
  const std::string& feature = request.feature;
  if (!feature.empty() && feature != "mfcc" && feature != "spectrum" && feature != "chroma") {
    fail<UsageError>("the feature is mfcc, spectrum or chroma, not \"{}\"", printable(feature));
  }
  if (request.size < 8 || request.size > 8192) {
    fail<UsageError>("--size must be from 8 to 8192; --full gives one pixel a frame at any length");
  }
  if (!(request.window_seconds >= 1 && request.window_seconds <= 120)) {
    fail<UsageError>("--window must be from 1 to 120 seconds");
  }
  try {
    if (!request.clicks.empty()) audio::check_audio_name(request.clicks);
  } catch (const Error& error) {
    throw UsageError(error.what());
  }
  if (request.folder.empty() && (request.full || !request.compare.empty())) {
    fail<UsageError>("--full and --compare draw pictures: name a folder for them with -o");
  }
}

void check_matrix_sizes(const Context& context, const InspectRequest& request,
                        const Performance& performance) {
  // 17 GB of pixels, and 50 minutes of music.
  constexpr Index most_full_frames = Index{1} << 17;
  const Index frames = feature_frames(performance, request.feature).rows();
  if (request.full && frames > most_full_frames) {
    fail<UsageError>(
        "--full would be {} pixels a side, and the limit is {}: choose a part with --from and --to",
        frames, most_full_frames);
  }
  // The numbers, a plot's copy of them, the image, the canvas and the file.
  const Index cells = std::min<Index>(request.size, frames);
  const Index bytes = 24 * cells * cells * (request.compare.empty() ? 1 : 2);
  if (request.size > InspectRequest{}.size && bytes > context.memory_bytes()) {
    fail<UsageError>(
        "--size {} needs {} of memory: raise --memory, or use --full, which works in tiles",
        request.size, readable_size(bytes));
  }
}

Performance load_and_warn(const study::StudySetup& setup, const Path& file,
                          const InspectRequest& request) {
  Performance performance = load_performance(setup, file, request.from_seconds, request.to_seconds);
  for (const std::string& warning : performance.warnings) {
    log::warning("{}: {}", printable(file.string()), warning);
  }
  return performance;
}

// Returns the names of its files.
std::vector<std::string> write_folder(Context& context, const study::StudySetup& setup,
                                      const InspectRequest& request, const Performance& performance,
                                      const SongStudy& study) {
  check_matrix_sizes(context, request, performance);
  std::optional<Performance> compared;
  if (!request.compare.empty()) compared = load_and_warn(setup, request.compare, request);
  const Performance* other = compared ? &*compared : nullptr;
  const SongMatrices matrices = song_matrices(
      setup, {request.feature, request.size, request.window_seconds}, performance, other);

  const Inspection inspection{request, performance, other, study, matrices};
  std::vector<std::string> files = write_inspection_pictures(context, inspection);
  files.push_back(write_inspection_numbers(context, inspection));
  std::ranges::move(write_inspection_annotations(context, inspection), std::back_inserter(files));
  if (request.video) {
    write_key_video(context, key_study(performance, study).timeline, request.file,
                    request.folder / files.emplace_back(key_video_name), request.from_seconds,
                    request.to_seconds);
  }
  return files;
}

}  // namespace

InspectReport inspect(Context& context, const InspectRequest& request) {
  check_inspect_request(request);
  if (request.video && !request.folder.empty()) {
    refuse_to_replace(context, request.folder / key_video_name, {request.file, request.compare});
  }
  if (!request.clicks.empty()) {
    refuse_to_replace(context, request.clicks, {request.file, request.compare});
  }
  const Settings& settings = context.settings();
  const study::StudySetup setup{context.backend(),
                                context.memory_bytes(),
                                settings.get<audio::DecodeOptions>(),
                                settings.get<features::TimbreOptions>(),
                                settings.get<rhythm::RhythmOptions>(),
                                settings.get<tonal::TonalOptions>()};
  Performance performance = load_and_warn(setup, request.file, request);
  const SongStudy study = study_song(setup, performance);
  const std::string outside = rhythm::range_warning(study.rhythm.rhythm.bpm, setup.rhythm);
  if (!outside.empty() && !study.rhythm.is_notated) {
    performance.warnings.push_back(outside + "; the nearest one counts");
    log::warning("{}: {}", printable(request.file.string()), performance.warnings.back());
  }
  std::vector<Path> files;
  if (!request.folder.empty()) {
    for (const std::string& name : write_folder(context, setup, request, performance, study)) {
      files.push_back(request.folder / name);
    }
  }
  if (!request.clicks.empty()) {
    const double seconds = request.to_seconds > 0 ? request.to_seconds - request.from_seconds : 0;
    audio::transcode(request.file, files.emplace_back(request.clicks),
                     {request.from_seconds, seconds}, nullptr,
                     study::clicks_on(study.rhythm.beats));
  }
  return inspection_report(request, performance, study, files);
}

double parse_time(std::string_view text) {
  const std::vector<std::string> parts = split(trim(text), ':');
  bool valid = !parts.empty() && parts.size() <= 3;
  double seconds = 0;
  for (std::size_t i = 0; valid && i < parts.size(); ++i) {
    const char* end = parts[i].data() + parts[i].size();
    double value = 0;
    const auto [stop, error] =
        std::from_chars(parts[i].data(), end, value, std::chars_format::fixed);
    valid = error == std::errc{} && stop == end && std::isfinite(value) && !std::signbit(value) &&
            (i == 0 || value < 60);
    seconds = 60 * seconds + value;
  }
  if (!valid) fail<UsageError>("\"{}\" is not a time: write 83.5 or 1:23.5", printable(text));
  return seconds;
}

}  // namespace sonatlas::jobs
