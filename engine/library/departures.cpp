#include "engine/library/departures.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/library/left_out.hpp"

namespace sonatlas::library {

Departures::Departures(const Session& session, formats::ScanResult& scan, DepartureOptions options)
    : session_(session),
      scan_(scan),
      options_(std::move(options)),
      folders_(session.old_folders()) {
  folders_.insert(scan.folders.begin(), scan.folders.end());
  for (const Path& place : options_.forget) {
    if (has_song_within(session.old_catalogue(), place)) continue;
    fail("cannot forget {}: the library has no song there", printable(place.native()));
  }
  const auto is_to_go = [&](const auto& input) { return is_forgotten(input.path); };
  std::erase_if(scan.skipped, is_to_go);
  if (std::erase_if(scan.files, is_to_go) > 0) {
    log::warning(
        "the next run on these inputs adds again what is forgotten; --exclude prevents that");
  }
}

bool Departures::is_forgotten(const std::string& path) const {
  return place_holding(options_.forget, path).has_value();
}

Departures::Fate Departures::fate_of(const FileRecord& record) {
  if (is_forgotten(record.path)) return Fate::forgotten;
  if (place_holding(scan_.excluded, record.path)) return Fate::left_out;
  if (const std::optional<Path> hidden = place_holding(scan_.hidden, record.path)) {
    // To name a folder overrides its .nomedia.
    const std::optional<Path> input = place_holding(folders_, record.path);
    if (!input || !lies_within(*input, *hidden)) return Fate::left_out;
  }
  if (!file_is_gone(record.path)) return Fate::present;
  return drives_.offline_folder(record) ? Fate::offline : Fate::deleted;
}

bool Departures::leaves(Fate fate) const {
  return fate == Fate::forgotten ||
         (options_.prune && (fate == Fate::deleted || fate == Fate::left_out));
}

void Departures::require_all_scanned() {
  const std::string why = join(session_.method().differences, "; ");
  std::set<std::string> scanned;
  for (const formats::InputFile& file : scan_.files) scanned.insert(file.path);
  Index lacking = 0;
  std::set<Fate> fates;
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (record.songs.empty() || scanned.contains(path)) continue;
    const Fate fate = fate_of(record);
    if (leaves(fate)) continue;
    lacking += std::ssize(record.songs);
    fates.insert(fate);
  }
  if (lacking > 0) {
    fail(
        "the analysis settings differ from the library's ({}), and the inputs lack {} of it. "
        "{}, or choose another folder",
        why, counted(lacking, "song"),
        fates.contains(Fate::present) ? "Add them"
        : fates.contains(Fate::offline)
            ? "Their folder is absent or empty: mount it, --forget it"
            : "Their files are gone or left out: drop them with --prune");
  }
  log::info("The analysis settings differ from the library's ({}): analysing every song again",
            why);
}

void Departures::keep_unscanned(Catalogue& catalogue, const std::set<std::string>& moved,
                                UpdateReport& report) {
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (catalogue.contains(path) || moved.contains(path)) continue;
    const Index songs = std::ssize(record.songs);
    const Fate fate = fate_of(record);
    if (leaves(fate) || !session_.old_is_comparable()) {
      (fate == Fate::forgotten ? report.forgotten : report.pruned) += songs;
      for (const SongEntry& song : record.songs) {
        report.removed.push_back(record.song_path(song.track));
      }
      continue;
    }
    // A file without a song is remembered only to spare decoding it again.
    if (fate == Fate::present ? !record.stamp : songs == 0) continue;
    (fate == Fate::present    ? report.reused
     : fate == Fate::left_out ? report.unwanted
                              : report.missing) += songs;
    if (fate == Fate::offline) report.offline[drives_.offline_folder(record).value_or("")] += songs;
    catalogue.emplace(path, record);
  }
}

void Departures::apply_duration_limits(Catalogue& catalogue, UpdateReport& report) const {
  const formats::InputOptions& limits = session_.method().inputs;
  if (session_.old() == nullptr || (limits.min_duration == 0 && limits.max_duration == 0)) return;
  const std::vector<float> seconds = session_.old()->read(schema::duration);
  for (auto& entry : catalogue) {
    FileRecord& record = entry.second;
    std::erase_if(record.songs, [&](const SongEntry& song) {
      if (song.numbers || !song.old_row) return false;
      const std::string reason = reason_to_leave_out(seconds.at(*song.old_row), limits);
      if (reason.empty()) return false;
      ++(options_.prune ? report.pruned : report.unwanted);
      if (!options_.prune) return false;
      report.removed.push_back(record.song_path(song.track));
      record.skips.push_back({song.track, reason});
      return true;
    });
  }
}

}  // namespace sonatlas::library
