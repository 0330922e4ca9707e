#include "engine/study/performance.hpp"

#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/audio/decoder.hpp"
#include "engine/features/filter_banks.hpp"
#include "engine/tonal/chroma.hpp"

namespace sonatlas::study {
namespace {

// Turns the samples between two times into frames, and counts all of them.
class PartListener {
 public:
  PartListener(const StudySetup& setup, int rate_hz, double from_seconds, double to_seconds)
      : setup_(setup),
        options_(setup.timbre),
        extractor_(setup.backend, options_),
        rate_hz_(rate_hz),
        first_(std::llround(from_seconds * rate_hz)),
        end_(to_seconds > 0 ? std::llround(to_seconds * rate_hz) : Index{1} << 62) {
    if (rate_hz < features::lowest_rate_hz) {
      fail<audio::UnreadableAudio>("its sample rate of {} Hz is too low", rate_hz);
    }
    extractor_.begin_song(rate_hz);
  }

  bool has_heard_part() const { return heard_ >= end_; }

  void push(std::span<const float> block) {
    throw_if_interrupted();
    const Index from = std::clamp<Index>(first_ - heard_, 0, std::ssize(block));
    const Index to = std::clamp<Index>(end_ - heard_, from, std::ssize(block));
    if (to > from) extractor_.push(block.subspan(from, to - from));
    heard_ += std::ssize(block);
    // The frames, and the copies of them that the study makes.
    const double bytes_per_second = (32.0 * options_.mel_bands + 400) / options_.hop_seconds;
    const double seconds = static_cast<double>(std::min(heard_, end_) - first_) / rate_hz_;
    if (seconds * bytes_per_second > static_cast<double>(setup_.memory_bytes)) {
      fail<audio::UnreadableAudio>(
          "{} of memory holds the frames of only {}: raise --memory, or choose a part with --from "
          "and --to",
          readable_size(setup_.memory_bytes), readable_duration(seconds));
    }
  }

  void finish(Performance& performance) {
    constexpr double shortest_sound_seconds = 0.1;
    const double seconds = static_cast<double>(heard_) / rate_hz_;
    if (heard_ == 0) fail<audio::UnreadableAudio>("the file holds no samples");
    if (heard_ <= first_) {
      fail<audio::UnreadableAudio>("it ends at {:.1f} s, before the part that was asked for",
                                   seconds);
    }
    features::SongExtent& extent = performance.extent = extractor_.end_song();
    if (extent.sound_seconds == 0) fail<audio::UnreadableAudio>("it holds only silence");
    if (extent.sound_seconds < shortest_sound_seconds) {
      fail<audio::UnreadableAudio>("too short: it has {:.2f} s of sound", extent.sound_seconds);
    }
    extent.seconds = seconds;
    extent.sound_start_seconds += static_cast<double>(first_) / rate_hz_;
    performance.frames = features::download_frames(setup_.backend, extractor_.take_batch(), 0);
    const Matrix& pitch = performance.frames.pitch;
    performance.chroma =
        pitch.empty() ? Matrix(1, 12) : tonal::chroma_of_spectra(pitch.flat(), pitch.rows()).chroma;
  }

 private:
  const StudySetup& setup_;
  features::TimbreOptions options_;
  features::FrameExtractor extractor_;
  double rate_hz_;
  Index first_;
  Index end_;
  Index heard_ = 0;
};

// With the notes that start within the part.
std::shared_ptr<const midi::Score> part_of_score(midi::Score score, double from, double to) {
  for (std::vector<midi::Note>* notes : {&score.notes, &score.drums}) {
    std::erase_if(*notes, [&](const midi::Note& note) {
      return note.start_seconds < from || (to > 0 && note.start_seconds >= to);
    });
  }
  if (score.notes.empty() && score.drums.empty()) {
    fail<audio::UnreadableAudio>("no note starts in the part that was asked for");
  }
  return std::make_shared<const midi::Score>(std::move(score));
}

Performance listen_to_part(const StudySetup& setup, const Path& file, double from, double to) {
  audio::Decoder decoder(file, setup.decode);
  const audio::Tags& tags = decoder.tags();
  Performance performance{.title = tags.title, .artist = tags.artist, .album = tags.album};
  if (decoder.score()) performance.score = part_of_score(*decoder.score(), from, to);
  PartListener listener(setup, decoder.rate_hz(), from, to);
  for (auto block = decoder.read(); !block.empty(); block = decoder.read()) {
    listener.push(block);
    if (performance.score && listener.has_heard_part()) break;
  }
  listener.finish(performance);
  if (performance.score) {
    performance.warnings = performance.score->warnings;
    performance.extent.seconds = performance.score->duration_seconds;
  } else if (!decoder.warning().empty()) {
    performance.warnings.push_back(decoder.warning());
  }
  return performance;
}

}  // namespace

Performance load_performance(const StudySetup& setup, const Path& file, double from_seconds,
                             double to_seconds) {
  features::check_options(setup.timbre);
  const std::string name = printable(file.string());
  std::error_code unused;
  if (std::filesystem::is_directory(file, unused)) {
    fail<UsageError>("{} is a folder: inspect takes one file, and `sonatlas run` a collection",
                     name);
  }
  try {
    Performance performance = listen_to_part(setup, file, from_seconds, to_seconds);
    if (performance.title.empty()) performance.title = printable(file.stem().string());
    return performance;
  } catch (const audio::UnreadableAudio& error) {
    fail("{}: {}", name, error.what());
  }
}

}  // namespace sonatlas::study
