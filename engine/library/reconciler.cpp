#include "engine/library/reconciler.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/audio/decoder.hpp"
#include "engine/formats/embedded_tracks.hpp"
#include "engine/formats/extensions.hpp"
#include "engine/formats/folders.hpp"
#include "engine/library/left_out.hpp"
#include "engine/library/song_tags.hpp"

namespace sonatlas::library {
namespace {

bool is_album(const FileRecord& record) { return record.stamp && !record.stamp->sheet.empty(); }

}  // namespace

Reconciler::Reconciler(Session& session, formats::ScanResult scan, const ReconcileOptions& options)
    : session_(session),
      scan_(std::move(scan)),
      options_(options),
      departures_(session, scan_, options.departures) {
  if (options.upgrade) add_outdated_files();
  for (formats::InputFile& file : scan_.files) compare_tracks(file);
  if (session_.old_is_comparable()) {
    index_old_contents();
  } else {
    departures_.require_all_scanned();
  }
  for (const formats::InputFile& file : scan_.files) {
    if (unchanged_record(file) == nullptr && journal_record(file) == nullptr) {
      pending_.push_back(file);
    }
  }
}

bool Reconciler::is_due_for_upgrade(const FileRecord& record) const {
  return options_.upgrade && record.has_song_older_than(session_.version());
}

// A file that cannot be read for now loses no song, nor does one that an upgrade rejects.
bool Reconciler::keeps_old_songs(const FileRecord& fresh, const FileRecord& before) const {
  if (!session_.old_is_comparable() || fresh.is_known_content()) return false;
  if (fresh.songs.size() >= before.songs.size()) return false;
  const bool same_file =
      fresh.stamp == before.stamp || (fresh.content && fresh.content == before.content);
  return !fresh.stamp || same_file || (fresh.songs.empty() && is_due_for_upgrade(before));
}

void Reconciler::add_outdated_files() {
  std::map<std::string, formats::InputFile> files;
  for (formats::InputFile& file : scan_.files) files[file.path] = std::move(file);
  for (const auto& [path, record] : session_.old_catalogue()) {
    throw_if_interrupted();
    if (!is_due_for_upgrade(record) || departures_.is_forgotten(path)) continue;
    const auto scanned = files.find(path);
    if (scanned != files.end() && (!is_album(record) || !scanned->second.tracks.empty())) continue;
    if (std::optional<formats::InputFile> file = formats::rescan_file(path, is_album(record))) {
      if (scanned != files.end()) file->label = scanned->second.label;
      file->only_named_tracks =
          std::ranges::count(record.skips, unlisted_track_reason, &SkipEntry::reason) > 0;
      files[path] = std::move(*file);
    }
  }
  scan_.files.clear();
  for (auto& [path, file] : files) scan_.files.push_back(std::move(file));
}

void Reconciler::index_old_contents() {
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (record.songs.empty() || !record.content) continue;
    old_by_content_.emplace(record.content, &record);
    known_contents_.insert(*record.content);
  }
  for (const auto& [content, record] : old_by_content_) {
    const bool may_change = is_due_for_upgrade(*record) || to_split_.contains(record->path) ||
                            std::ranges::any_of(record->skips, is_left_out);
    if (content && may_change) known_contents_.erase(*content);
  }
}

// The tracks that the library has stay wanted. An earlier release's album stays whole until it is
// upgraded.
void Reconciler::compare_tracks(formats::InputFile& file) {
  const auto found = session_.old_catalogue().find(file.path);
  if (found == session_.old_catalogue().end()) return;
  const FileRecord& record = found->second;
  for (const SongEntry& song : record.songs) {
    if (song.track && file.only_named_tracks) file.named_tracks.try_emplace(*song.track);
    if (song.track) continue;
    file.only_named_tracks = false;
    if (options_.split_chapters && song.version == session_.version() && file.tracks.empty()) {
      throw_if_interrupted();
      if (formats::has_chapters(file.path)) to_split_.insert(file.path);
    }
  }
}

const FileRecord* Reconciler::unchanged_record(const formats::InputFile& file) const {
  const auto found = session_.old_catalogue().find(file.path);
  if (!session_.old_is_comparable() || found == session_.old_catalogue().end()) return nullptr;
  const FileRecord& record = found->second;
  if (to_split_.contains(file.path) || left_out_too_much(record, file, session_.method().inputs)) {
    return nullptr;
  }
  if ((session_.method().inputs.midi || formats::has_midi_name(file.path.native())) &&
      std::ranges::count(record.skips, audio::midi_refusal, &SkipEntry::reason) > 0) {
    return nullptr;
  }
  FileStamp stamp = stamp_of(file);
  // A playlist names an album's audio file without its sheet. That must not join its tracks.
  if (stamp.sheet.empty() && is_album(record) && !formats::cue_sheets_beside(file.path).empty()) {
    stamp.sheet = stored_stamp(record.stamp).sheet;
  } else if (is_due_for_upgrade(record)) {
    return nullptr;
  }
  return record.stamp == stamp && !(options_.retry && record.songs.empty()) ? &record : nullptr;
}

// What an earlier release finished before it was stopped counts too, unless this is an upgrade.
const FileRecord* Reconciler::journal_record(const formats::InputFile& file) const {
  const int earliest = options_.upgrade ? session_.version() : 1;
  for (int version = session_.version(); version >= earliest; --version) {
    const Catalogue& records = session_.journal(version).records();
    const auto found = records.find(file.path);
    if (found == records.end()) continue;
    const FileRecord& record = found->second;
    const bool current = accepted_.contains(record.path) ||
                         (record.stamp == stamp_of(file) &&
                          !left_out_too_much(record, file, session_.method().inputs));
    const bool usable =
        !record.is_known_content() || (record.content && known_contents_.contains(*record.content));
    if (current && usable) return &record;
  }
  return nullptr;
}

void Reconciler::accept(const FileResult& result) {
  session_.journal(session_.version()).append(result);
  const FileRecord& record = result.record;
  if (!accepted_.insert(record.path).second) return;
  report_.mp3_files += result.route != audio::DecoderRoute::other ? 1 : 0;
  report_.mp3_fallbacks += result.route == audio::DecoderRoute::mp3_ffmpeg ? 1 : 0;
  for (const SkipEntry& skip : record.skips) {
    if (is_left_out(skip)) continue;
    log::warning("skipped {}: {}", printable(record.song_path(skip.track)), skip.reason);
  }
  for (const SongEntry& song : record.songs) {
    if (!song.warning.empty()) {
      log::warning("{}: {}", printable(record.song_path(song.track)), song.warning);
    }
    const Fields fields = result.fields(song);
    report_.audio_seconds += fields.at(schema::duration.path).view<float>().front();
  }
}

// Relates a record of the journal to the old library. A gone file of the same content has moved.
FileRecord Reconciler::resolve(const FileRecord& fresh, std::set<std::string>& gone) {
  const auto at_path = session_.old_catalogue().find(fresh.path);
  const FileRecord* before = at_path != session_.old_catalogue().end() ? &at_path->second : nullptr;
  if (before != nullptr && keeps_old_songs(fresh, *before)) {
    report_.reused += std::ssize(before->songs);
    return *before;
  }
  const FileRecord* twin = before != nullptr && before->content == fresh.content ? before : nullptr;
  bool is_copy = twin == nullptr;
  auto [candidate, last] = old_by_content_.equal_range(fresh.content);
  for (; is_copy && candidate != last; ++candidate) {
    twin = candidate->second;
    is_copy = gone.erase(twin->path) == 0;
    if (is_copy) continue;
    moved_.insert(twin->path);
    report_.moved += std::ssize(twin->songs);
  }

  FileRecord record = fresh;
  if (fresh.is_known_content() && twin != nullptr) {
    record.songs = twin->songs;
    record.skips = twin->skips;
    report_.reused += std::ssize(record.songs);
  } else {
    (accepted_.contains(fresh.path) ? report_.analyzed : report_.resumed) +=
        std::ssize(fresh.songs);
    report_.warnings += std::ranges::count_if(
        fresh.songs, [](const SongEntry& song) { return !song.warning.empty(); });
    if (twin != nullptr) session_.link_to_old_rows(record, *twin);
  }
  if (is_copy) {
    for (SongEntry& song : record.songs) song.label.clear();
  }
  if (before != nullptr) session_.link_to_old_rows(record, *before);
  return record;
}

std::set<std::string> Reconciler::gone_files() const {
  std::set<std::string> gone;
  for (const auto& [path, record] : session_.old_catalogue()) gone.insert(path);
  for (const formats::InputFile& file : scan_.files) gone.erase(file.path);
  std::erase_if(gone, [](const std::string& path) { return !file_is_gone(path); });
  return gone;
}

// Gives the record the input's labels, and counts what the input did not get.
void Reconciler::take_input(const formats::InputFile& file, FileRecord& record) {
  for (const SkipEntry& skip : record.skips) {
    if (!file.wants(skip.track)) continue;
    ++(is_left_out(skip) ? report_.left_out : report_.skipped_inputs);
  }
  for (SongEntry& song : record.songs) {
    if (!file.label.empty()) song.label = escape_invalid_utf8(file.label);
    // A sheet's remarks are no part of the file's stamp.
    const auto track = std::ranges::find(file.tracks, song.track, &formats::CueTrack::number);
    if (song.details && track != file.tracks.end())
      song.details = song_details(*song.details, &*track);
  }
  for (const auto& [number, label] : file.named_tracks) {
    const auto song = std::ranges::find(record.songs, Track(number), &SongEntry::track);
    if (song != record.songs.end()) {
      if (!label.empty()) song->label = escape_invalid_utf8(label);
    } else if (std::ranges::count(record.skips, Track(number), &SkipEntry::track) == 0) {
      scan_.skipped.push_back(
          {fmt::format("{}#{}", file.path.native(), number),
           record.has_song_older_than(2) && !is_album(record)
               ? "no such track: an earlier release took the file whole; --upgrade may split it"
               : "no such track: the file has none of that number"});
    }
  }
}

void Reconciler::add_the_rest(Catalogue& catalogue) {
  departures_.keep_unscanned(catalogue, moved_, report_);
  departures_.apply_duration_limits(catalogue, report_);
  report_.left_out += std::ssize(scan_.excluded) + std::ssize(scan_.hidden);
  report_.skipped_inputs += std::ssize(scan_.skipped);
  for (const auto& [path, reason] : scan_.skipped) {
    const FileRecord record{.path = path, .skips = {{.reason = escape_invalid_utf8(reason)}}};
    if (catalogue.emplace(path, record).second && !session_.old_catalogue().contains(path)) {
      log::warning("skipped {}: {}", printable(record.path), printable(reason));
    }
  }
}

UpdateReport Reconciler::finish() {
  Catalogue catalogue;
  std::set<std::string> gone = gone_files();
  for (const formats::InputFile& file : scan_.files) {
    FileRecord& record = catalogue[file.path];
    if (const FileRecord* unchanged = unchanged_record(file)) {
      record = *unchanged;
      report_.reused += std::ssize(record.songs);
    } else if (const FileRecord* fresh = journal_record(file)) {
      record = resolve(*fresh, gone);
    } else {
      fail("{} has not been analysed", file.path.string());
    }
    take_input(file, record);
  }
  add_the_rest(catalogue);
  report_.tagged = fill_in_details(catalogue);
  if (catalogue != session_.old_catalogue()) unify_labels(catalogue);
  const bool has_songs =
      std::ranges::any_of(catalogue, [](const auto& entry) { return !entry.second.songs.empty(); });
  // One shard of a small collection may well be empty.
  if (!has_songs && (session_.method().shard.count == 1 || !report_.removed.empty()))
    fail_without_songs(catalogue);
  session_.commit(catalogue, departures_.folders(), report_);
  return report_;
}

// A new file of a gone one's size and time is taken to have moved.
UpdateReport Reconciler::preview() {
  const Catalogue& old = session_.old_catalogue();
  std::multimap<std::pair<Index, Index>, const FileRecord*> gone;
  for (const std::string& path : gone_files()) {
    const FileStamp stamp = stored_stamp(old.at(path).stamp);
    gone.insert({{stamp.size_bytes, stamp.modified_ns}, &old.at(path)});
  }
  Catalogue catalogue;
  Index files_to_analyze = std::ssize(pending_);
  for (const formats::InputFile& file : scan_.files) {
    const auto same = old.find(file.path);
    const auto twin = gone.find({file.size_bytes, file.modified_ns});
    if (same != old.end()) {
      catalogue.insert(*same);
    } else if (twin != gone.end() && session_.old_is_comparable()) {
      catalogue.emplace(file.path, *twin->second);
      moved_.insert(twin->second->path);
      report_.moved += std::ssize(twin->second->songs);
      if (journal_record(file) == nullptr) --files_to_analyze;
      gone.erase(twin);
    }
  }
  add_the_rest(catalogue);
  session_.describe(catalogue, report_);
  report_.files_to_analyze = files_to_analyze;
  return report_;
}

void Reconciler::fail_without_songs(const Catalogue& catalogue) const {
  if (std::ranges::all_of(session_.journal(session_.version()).records(),
                          [](const auto& entry) { return entry.second.songs.empty(); })) {
    session_.discard_parts();
  }
  if (!report_.removed.empty()) {
    fail("{} would leave no song, so the library is left as it is",
         report_.pruned > 0 ? "--prune" : "--forget");
  }
  const std::vector<formats::SkippedInput> skipped = skipped_inputs(catalogue);
  if (skipped.empty() && report_.left_out > 0) {
    fail(
        "no song could be analysed: all is left out by --exclude, .nomedia or a limit of duration");
  }
  if (skipped.empty()) fail("no song could be analysed: the inputs hold no audio files");
  fail("no song could be analysed: {} skipped, such as {}: {}",
       counted(std::ssize(skipped), "input"), printable(skipped[0].path.string()),
       skipped[0].reason);
}

}  // namespace sonatlas::library
