#include "engine/library/session.hpp"

#include <algorithm>
#include <cmath>

#include "engine/analysis/analyzer.hpp"
#include "engine/library/input_folders.hpp"

namespace sonatlas::library {

Session::Session(const Path& out, bool dry_run) : out_(out) {
  if (!dry_run || std::filesystem::exists(out)) lock_.emplace(out);
  if (!std::filesystem::exists(library_path(out))) return;
  try {
    old_catalogue_ = read_catalogue(old_.emplace(library_path(out)));
    old_folders_ = stored_folders(*old_);
  } catch (const Error& error) {
    fail("{}. It is left as it is: move it away, or choose another folder", error.what());
  }
  refuse_later_analysis(*old());
}

void Session::begin(Method method) {
  method_ = std::move(method);
  for (int version = 1; version <= analysis::current_version(); ++version) {
    const std::string way = digest_of(
        fmt::format("{} {} {}", version, method_.model.fingerprint, method_.analysis_settings));
    journals_.emplace_back(parts_folder() / way, version, method_.checkpoint_seconds);
  }
}

Fields Session::fresh_fields(const SongEntry& song) const {
  return song.numbers ? journal(song.version).fields(*song.numbers) : Fields();
}

// Within a version, new tags leave a song's numbers as they were. Across versions, the sign is the
// same length, and a mean timbre that has moved by a small part of the song's own spread.
bool Session::sounds_the_same(const SongEntry& song, Index old_row) const {
  constexpr double most_seconds = 0.1;
  constexpr double most_spread = 0.2;
  Fields fields = fresh_fields(song);
  const std::span<const float> seconds = fields[schema::duration.path].view<float>();
  const std::span<const float> mean = fields[schema::mean.path].view<float>();
  const std::vector<float> old_mean = old()->of_song(schema::mean, old_row);
  const std::vector<float> covariance = old()->of_song(schema::covariance, old_row);
  const std::size_t d = old_mean.size();
  if (seconds.empty() || mean.size() != d || covariance.size() != d * d) return false;
  double moved = 0;
  double variance = 0;
  for (std::size_t i = 0; i < d; ++i) {
    moved += std::pow(mean[i] - old_mean[i], 2);
    variance += covariance[i * d + i];
  }
  return std::abs(seconds[0] - old()->value(schema::duration, old_row)) <= most_seconds &&
         moved <= most_spread * most_spread * variance;
}

void Session::link_to_old_rows(FileRecord& record, const FileRecord& before) const {
  const bool same_content = record.content && record.content == before.content;
  for (SongEntry& song : record.songs) {
    const auto old = std::ranges::find(before.songs, song.track, &SongEntry::track);
    if (old == before.songs.end()) {
      // An album that was one song hands its label to its tracks.
      const bool was_whole = before.songs.size() == 1 && !before.songs.front().track;
      if (was_whole && song.label.empty()) song.label = before.songs.front().label;
      continue;
    }
    if (song.label.empty()) song.label = old->label;
    const std::optional<Index> row = old->old_row;
    if (!row) continue;
    // A song that came by `import` has a path and a vector, but no known content.
    const bool was_imported = !old_is_comparable() && !before.content;
    if (same_content || was_imported ||
        (old_is_comparable() && (song.result == old->result ||
                                 (song.version != old->version && sounds_the_same(song, *row))))) {
      song.old_row = row;
    }
  }
}

void Session::count_versions(const Catalogue& catalogue, UpdateReport& report) const {
  const std::vector<int> before =
      old_ && old_is_comparable() ? old_->versions() : std::vector<int>();
  std::set<Index> upgraded_rows;
  for (const auto& [path, file] : catalogue) {
    for (const SongEntry& song : file.songs) {
      if (song.version < version()) ++report.outdated;
      if (song.old_row && !before.empty() && before[*song.old_row] < song.version) {
        upgraded_rows.insert(*song.old_row);
      }
    }
  }
  report.upgraded = std::ssize(upgraded_rows);
}

void Session::describe(const Catalogue& catalogue, UpdateReport& report) const {
  report.library = library_path(out_);
  for (const auto& [path, file] : catalogue) report.songs += std::ssize(file.songs);
  count_versions(catalogue, report);
  report.skipped = skipped_inputs(catalogue);
  report.elapsed_seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Session::commit(const Catalogue& catalogue, const std::set<Path>& folders,
                     UpdateReport& report, std::span<const Donor> donors) {
  const Path file = library_path(out_);
  const std::set<Path> used = folders_in_use(folders, catalogue);
  // Songs outside the recorded folders are safe from --prune anyway, so only a new folder within
  // one of them is worth rewriting the library for.
  const bool folders_differ = std::ranges::any_of(used, [&](const Path& folder) {
    return place_holding(old_folders_, folder).value_or(folder) != folder;
  });
  const auto brings_a_dataset = [&](const Donor& donor) {
    return !std::ranges::all_of(donor.datasets,
                                [&](const auto& name) { return old()->file().has(name); });
  };
  report.changed = !old_ || std::ranges::any_of(donors, brings_a_dataset) || !old_is_comparable() ||
                   catalogue != old_catalogue_ || stored_shard(*old_) != method_.shard ||
                   stored_model(*old_) != method_.model || method_.inputs_differ || folders_differ;
  // Writing checks all that it copies. With nothing to write, only a small library is worth it.
  constexpr std::uintmax_t quickly_verified_bytes = 64 << 20;
  if (report.changed) {
    write_library(file, {catalogue, used, method_, old(),
                         [&](const SongEntry& song) { return fresh_fields(song); }, donors});
  } else if (old_ && std::filesystem::file_size(file) <= quickly_verified_bytes) {
    old_->verify();
  }
  describe(catalogue, report);

  // A stopped job on other inputs, or a stopped upgrade, may still be resumed.
  const auto is_other_work = [&](const auto& entry) {
    const std::vector<SongEntry>& songs = entry.second.songs;
    const auto kept = catalogue.find(entry.first);
    std::error_code ignored;
    return !songs.empty() &&
           (kept == catalogue.end() || kept->second.has_song_older_than(songs.front().version)) &&
           std::filesystem::exists(entry.first, ignored);
  };
  if (std::ranges::none_of(journals_, [&](const Journal& each) {
        return std::ranges::any_of(each.records(), is_other_work);
      })) {
    discard_parts();
  }
}

void Session::discard_parts() const {
  std::error_code ignored;
  std::filesystem::remove_all(parts_folder(), ignored);
}

}  // namespace sonatlas::library
