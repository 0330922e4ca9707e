#include "engine/library/reconciler.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"

namespace sonatlas::library {
namespace {

bool is_album(const FileRecord& record) { return record.stamp && !record.stamp->sheet.empty(); }

}  // namespace

Reconciler::Reconciler(Session& session, formats::ScanResult scan, const ReconcileOptions& options)
    : session_(session), scan_(std::move(scan)), options_(options) {
  if (options.upgrade) add_outdated_files();
  if (session_.old_is_comparable()) {
    index_old_contents();
  } else {
    require_old_files();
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
    if (!is_due_for_upgrade(record)) continue;
    const auto scanned = files.find(path);
    if (scanned != files.end() && (!is_album(record) || !scanned->second.tracks.empty())) continue;
    if (std::optional<formats::InputFile> file = formats::rescan_file(path, is_album(record))) {
      if (scanned != files.end()) file->label = scanned->second.label;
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
    if (content && is_due_for_upgrade(*record)) known_contents_.erase(*content);
  }
}

// No old result may stay, so every song of the library must be among the inputs, or be gone.
void Reconciler::require_old_files() const {
  const std::string why = join(session_.method().differences, "; ");
  std::set<std::string> scanned;
  for (const formats::InputFile& file : scan_.files) scanned.insert(file.path);
  Index absent = 0;
  Index gone = 0;
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (!scanned.contains(path)) (file_is_gone(path) ? gone : absent) += std::ssize(record.songs);
  }
  if (absent > 0 || (gone > 0 && !options_.prune)) {
    fail(
        "the analysis settings differ from the library's ({}), and the inputs lack {} of it. "
        "{}, or choose another folder",
        why, counted(absent + gone, "song"),
        absent > 0 ? "Add them" : "Their files are gone: drop them with --prune");
  }
  log::info("The analysis settings differ from the library's ({}): analysing every song again",
            why);
}

const FileRecord* Reconciler::unchanged_record(const formats::InputFile& file) const {
  const auto found = session_.old_catalogue().find(file.path);
  if (!session_.old_is_comparable() || found == session_.old_catalogue().end()) return nullptr;
  const FileRecord& record = found->second;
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
    const bool current = accepted_.contains(record.path) || record.stamp == stamp_of(file);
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
    if (!is_copy) report_.moved += std::ssize(twin->songs);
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

void Reconciler::keep_unvisited(Catalogue& catalogue, const std::set<std::string>& gone) {
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (catalogue.contains(path)) continue;
    const Index songs = std::ssize(record.songs);
    if (!session_.old_is_comparable() || (gone.contains(path) && options_.prune)) {
      report_.pruned += songs;
    } else if (gone.contains(path) ? songs > 0 : record.stamp && !file_is_gone(path)) {
      (gone.contains(path) ? report_.missing : report_.reused) += songs;
      catalogue.emplace(path, record);
    }
  }
}

UpdateReport Reconciler::finish() {
  Catalogue catalogue;
  for (const formats::InputFile& file : scan_.files) catalogue[file.path];
  std::set<std::string> gone;
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (!catalogue.contains(path) && file_is_gone(path)) gone.insert(path);
  }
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
    report_.skipped_inputs += std::ssize(record.skips);
    for (SongEntry& song : record.songs) {
      if (!file.label.empty()) song.label = escape_invalid_utf8(file.label);
    }
  }
  keep_unvisited(catalogue, gone);
  report_.skipped_inputs += std::ssize(scan_.skipped);
  for (const auto& [path, reason] : scan_.skipped) {
    const FileRecord record{.path = path, .skips = {{.reason = escape_invalid_utf8(reason)}}};
    if (catalogue.emplace(path, record).second && !session_.old_catalogue().contains(path)) {
      log::warning("skipped {}: {}", printable(record.path), printable(reason));
    }
  }
  const bool has_songs =
      std::ranges::any_of(catalogue, [](const auto& entry) { return !entry.second.songs.empty(); });
  // One shard of a small collection may well be empty.
  if (!has_songs && (session_.method().shard.count == 1 || report_.pruned > 0))
    fail_without_songs(catalogue);
  session_.commit(catalogue, report_);
  return report_;
}

void Reconciler::fail_without_songs(const Catalogue& catalogue) const {
  if (std::ranges::all_of(session_.journal(session_.version()).records(),
                          [](const auto& entry) { return entry.second.songs.empty(); })) {
    session_.discard_parts();
  }
  if (report_.pruned > 0) {
    fail("--prune would leave no song, so the library is left as it is; is a drive unplugged?");
  }
  const std::vector<formats::SkippedInput> skipped = skipped_inputs(catalogue);
  if (skipped.empty()) fail("no song could be analysed: the inputs hold no audio files");
  fail("no song could be analysed: {} skipped, such as {}: {}",
       counted(std::ssize(skipped), "input"), printable(skipped[0].path.string()),
       skipped[0].reason);
}

}  // namespace sonatlas::library
