#include "jobs/analyze/file_analyzer.hpp"

#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "base/handle.hpp"
#include "base/numbers.hpp"
#include "base/text.hpp"
#include "engine/analysis/song_reader.hpp"
#include "engine/formats/embedded_tracks.hpp"
#include "engine/formats/extensions.hpp"
#include "engine/library/left_out.hpp"
#include "engine/library/song_fields.hpp"
#include "engine/library/song_tags.hpp"
#include "jobs/analysis_method.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::jobs {
namespace {

void close_hashed_file(std::FILE* file) { static_cast<void>(std::fclose(file)); }

// The decoder then finds the bytes in the page cache, so the disk reads them once.
std::string content_digest(const library::FileRecord& record, std::span<char> buffer,
                           DecoderGuard& guard) {
  Handle<std::FILE, close_hashed_file> file;
  guard([&] {
    file.reset(std::fopen(record.path.c_str(), "rbe"));
    if (!file) throw audio::FailedRead();
  });
  const Handle<XXH3_state_t, XXH3_freeState> state(XXH3_createState());
  XXH3_128bits_reset(state.get());
  for (std::size_t count = buffer.size(); count == buffer.size();) {
    if (guard.pulse().cancel) throw Interrupted();
    guard([&] {
      count = std::fread(buffer.data(), 1, buffer.size(), file.get());
      if (std::ferror(file.get()) != 0) throw audio::FailedRead();
    });
    XXH3_128bits_update(state.get(), buffer.data(), count);
  }
  const std::string sheet = stored_stamp(record.stamp).sheet;
  XXH3_128bits_update(state.get(), sheet.data(), sheet.size());
  const XXH128_hash_t hash = XXH3_128bits_digest(state.get());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

bool has_only_finite_numbers(const library::Fields& fields) {
  return std::ranges::all_of(fields, [](const auto& entry) {
    const auto* numbers = std::get_if<std::vector<float>>(&entry.second.values);
    return numbers == nullptr || all_finite(*numbers);
  });
}

// A decoder's samples, taken up to given positions.
class SampleCursor {
 public:
  SampleCursor(analysis::SongReader& decoder, DecoderGuard& guard)
      : decoder_(decoder), guard_(guard) {}

  // The next samples before `end`; none once there, or at the file's end.
  analysis::SampleBlock next(Index end) {
    if (guard_.pulse().cancel) throw Interrupted();
    if (block_.size() == 0 && !ended_ && position_ < end) {
      guard_([&] { block_ = decoder_.read(); });
      ended_ = block_.size() == 0;
    }
    const analysis::SampleBlock samples = block_.take(end - position_);
    position_ += samples.size();
    return samples;
  }
  Index position() const { return position_; }
  bool ended() const { return ended_; }

 private:
  analysis::SongReader& decoder_;
  DecoderGuard& guard_;
  analysis::SampleBlock block_;
  Index position_ = 0;
  bool ended_ = false;
};

struct Division {
  std::vector<formats::CueTrack> tracks;  // none: the file is one song
  std::string warning;
};

// A CUE sheet beside the file comes before what the file says itself.
Division divide(const formats::InputFile& file, const analysis::SongReader& decoder,
                bool chapters) {
  if (!file.tracks.empty()) return {file.tracks};
  try {
    return {formats::embedded_tracks(
        decoder.tags(), chapters ? decoder.chapters() : std::span<const audio::Chapter>(),
        decoder.declared_seconds())};
  } catch (const Error& error) {
    return {.warning = fmt::format("bad CUE sheet within the file: {}", error.what())};
  }
}

}  // namespace

AnalysisRecipe::AnalysisRecipe(const Settings& settings)
    : inputs(settings.get<formats::InputOptions>()),
      decode(settings.get<audio::DecodeOptions>()),
      analysis(analysis_options(settings)),
      neural(settings.get<neural::NeuralOptions>()),
      runner(settings.get<RunnerOptions>()) {}

FileAnalyzer::FileAnalyzer(Backend& backend, const AnalysisRecipe& recipe, DecoderGuard& guard,
                           std::function<void(double)> make_room)
    : backend_(backend),
      recipe_(recipe),
      guard_(guard),
      make_room_(std::move(make_room)),
      read_buffer_(std::size_t{128} << 10) {
  make_analyzer();
}

void FileAnalyzer::make_analyzer() {
  analyzer_.reset();
  analyzer_ = std::make_unique<analysis::Analyzer>(
      backend_, recipe_.analysis,
      recipe_.model ? recipe_.model->make_tap(backend_, recipe_.neural) : nullptr);
  longest_seconds_ = 0;
}

void FileAnalyzer::add(const formats::InputFile& file) {
  Pending& pending = pending_.emplace_back();
  library::FileRecord& record = pending.result.record;
  record = {.path = file.path, .stamp = library::stamp_of(file)};
  const auto skip = [&](const char* reason, bool may_pass) {
    pending.result = library::skipped_file(file, reason);
    if (may_pass) record.stamp.reset();
  };
  guard_.begin_file(file);
  try {
    // A huge file that is no song, or is past a limit, is refused before all of it is read.
    constexpr Index quickly_read_bytes = Index{256} << 20;
    if (file.size_bytes > quickly_read_bytes && access(file.path.c_str(), R_OK) == 0) {
      guard_([&] {
        const analysis::SongReader probe(*analyzer_, file.path, recipe_.decode, &guard_.pulse());
      });
    }
    const std::string& content =
        record.content.emplace(content_digest(record, read_buffer_, guard_));
    if (!recipe_.known_contents.contains(content)) {
      analysis::with_fallback(file.path, recipe_.decode, [&](const audio::DecodeOptions& options) {
        forget_tracks(pending);
        decode(file, options, pending);
      });
    }
  } catch (const audio::FailedRead& error) {
    skip(error.what(), true);
  } catch (const audio::UnreadableAudio& error) {
    skip(error.what(), false);
  } catch (const analysis::UnusableSong& error) {
    skip(error.what(), false);
  }
  pending.decoded = true;

  constexpr double long_song_seconds = 1200;
  const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - last_flush_;
  if (longest_seconds_ > long_song_seconds) {
    flush();
    make_analyzer();  // gives back the buffers that grew
  } else if (waited.count() > recipe_.runner.checkpoint_seconds) {
    flush();
  }
}

void FileAnalyzer::forget_tracks(Pending& pending) {
  if (pending.songs_finished < pending.songs_ended) flush();
  pending.songs_ended = pending.songs_finished = 0;
  pending.result.record.songs.clear();
  pending.result.record.skips.clear();
  pending.result.numbers.clear();
}

void FileAnalyzer::decode(const formats::InputFile& file, const audio::DecodeOptions& options,
                          Pending& pending) {
  std::unique_ptr<analysis::SongReader> decoder;
  guard_([&] {
    decoder =
        std::make_unique<analysis::SongReader>(*analyzer_, file.path, options, &guard_.pulse());
  });
  if (decoder->score() && !recipe_.inputs.midi &&
      formats::kind_of_name(file.path.native()) == formats::NameKind::audio) {
    throw audio::UnreadableAudio(std::string(audio::midi_refusal));
  }
  make_room_(decoder->declared_seconds());
  const int rate_hz = decoder->rate_hz();
  const audio::Tags tags = decoder->tags();
  const auto sample_at = [&](double seconds) { return std::llround(seconds * rate_hz); };
  library::FileRecord& record = pending.result.record;
  SampleCursor cursor(*decoder, guard_);
  const std::vector<formats::CueTrack> whole_file = {{.title = tags.title}};
  const auto [tracks, sheet_warning] = divide(file, *decoder, recipe_.inputs.chapters);
  for (const formats::CueTrack& track : tracks.empty() ? whole_file : tracks) {
    const library::Track number = tracks.empty() ? library::Track() : track.number;
    if (!file.wants(number)) {
      record.skips.push_back({number, std::string(library::unlisted_track_reason)});
      continue;
    }
    while (cursor.next(sample_at(track.start_seconds)).size() > 0) {
    }
    const Index start = cursor.position();
    Index end = track.end_seconds > 0 ? sample_at(track.end_seconds) : INT64_MAX;
    if (const double limit = recipe_.inputs.max_duration; limit > 0) {
      end = std::min<Index>(end, start + sample_at(limit) + 1);
    }
    analyzer_->begin_song(rate_hz);
    for (auto block = cursor.next(end); block.size() > 0; block = cursor.next(end)) {
      block.push_to(*analyzer_);
    }
    const double seconds = 1.0 * (cursor.position() - start) / rate_hz;
    if (number && cursor.ended() && seconds == 0) {
      record.skips.push_back({number, "the track starts after the end of the audio"});
    } else if (auto why = library::reason_to_leave_out(seconds, recipe_.inputs); !why.empty()) {
      record.skips.push_back({number, std::move(why)});
    } else {
      end_track(number, track, *decoder, pending);
    }
    longest_seconds_ = std::max(longest_seconds_, seconds);
  }
  std::vector<std::string> warnings = {sheet_warning, decoder->warning()};
  std::erase(warnings, "");
  for (library::SongEntry& song : record.songs) song.warning = join(warnings, "; ");
  pending.result.route = decoder->route();
  guard_([&] { decoder.reset(); });
}

void FileAnalyzer::end_track(library::Track number, const formats::CueTrack& track,
                             const analysis::SongReader& decoder, Pending& pending) {
  library::FileRecord& record = pending.result.record;
  const audio::Tags& tags = decoder.tags();
  try {
    analyzer_->end_song(number ? nullptr : decoder.score());
  } catch (const analysis::UnusableSong& error) {
    record.skips.push_back({number, error.what()});
    return;
  }
  record.songs.push_back(
      {.track = number,
       .start_seconds = track.start_seconds,
       .title = track.title,
       .artist = track.artist.empty() ? tags.artist : track.artist,
       .album = track.album.empty() ? tags.album : track.album,
       .details = library::song_details(tags.details, number ? &track : nullptr)});
  ++pending.songs_ended;
  if (analyzer_->batch_is_full()) flush();
}

void FileAnalyzer::flush() {
  last_flush_ = std::chrono::steady_clock::now();
  const auto is_waiting = [](const Pending& file) {
    return file.songs_finished < file.songs_ended;
  };
  if (std::ranges::none_of(pending_, is_waiting)) return;
  for (const analysis::SongAnalysis& song : analyzer_->finish_batch()) {
    const library::Fields fields = library::song_fields(song);
    Pending& file = *std::ranges::find_if(pending_, is_waiting);
    std::vector<library::SongEntry>& songs = file.result.record.songs;
    const std::size_t place = file.songs_finished++;
    // An album that failed after its first tracks has no songs left to take these.
    if (place < songs.size() && has_only_finite_numbers(fields)) {
      file.result.attach(songs[place], fields);
    }
  }
}

std::vector<library::FileResult> FileAnalyzer::take_finished() {
  std::vector<library::FileResult> finished;
  while (!pending_.empty() && pending_.front().decoded &&
         pending_.front().songs_finished == pending_.front().songs_ended) {
    library::FileRecord& record = finished.emplace_back(std::move(pending_.front().result)).record;
    pending_.pop_front();
    for (const library::SongEntry& song : record.songs) {
      if (!song.numbers) record.skips.push_back({song.track, "its analysis is not finite"});
    }
    std::erase_if(record.songs, [](const library::SongEntry& song) { return !song.numbers; });
  }
  return finished;
}

}  // namespace sonatlas::jobs
