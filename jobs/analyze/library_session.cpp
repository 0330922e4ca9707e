#include "jobs/analyze/library_session.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include "base/error.hpp"
#include "jobs/analyze/options.hpp"

namespace sonatlas::jobs {

std::vector<std::string> analysis_differences(const Settings& settings, const ModelInfo& model,
                                              const store::Library& library) {
  auto lines = settings.differences(stored_settings(library), analysis_sections());
  if (const ModelInfo stored = stored_model(library); stored.fingerprint != model.fingerprint) {
    const auto name = [](const ModelInfo& info) {
      return info.fingerprint.empty() ? "none" : info.name + " " + info.fingerprint.substr(0, 8);
    };
    lines.push_back(fmt::format("the model is {} here and {} there", name(model), name(stored)));
  }
  if (library.number_attribute("/", "analysis_version") != analysis_version) {
    lines.emplace_back("another version of Sonatlas analysed it");
  }
  return lines;
}

bool file_is_gone(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) != 0 && (errno == ENOENT || errno == ENOTDIR);
}

void link_to_old_rows(FileRecord& record, const FileRecord& before, bool comparable) {
  for (SongEntry& song : record.songs) {
    const auto old = std::ranges::find(before.songs, song.track, &SongEntry::track);
    if (old == before.songs.end()) continue;
    if (song.label.empty()) song.label = old->label;
    // A song that came by `import` has a path and a vector, but no known content.
    const bool same_file = before.content.empty() || record.content == before.content;
    if (comparable ? song.result == old->result : same_file) {
      song.old_row = old->old_row;
    }
  }
}

LibrarySession::LibrarySession(const Path& out) : out_(out), lock_(out) {
  if (!std::filesystem::exists(library_path(out))) return;
  try {
    old_catalogue_ = read_catalogue(old_.emplace(library_path(out)));
  } catch (const Error& error) {
    fail("{}. It is left as it is: move it away, or choose another folder", error.what());
  }
}

void LibrarySession::begin(const Settings& settings, const ModelInfo& model, const Shard& shard) {
  model_ = model;
  shard_ = shard;
  // The other sections go on saying what the stored maps were made with.
  Settings config;
  if (old_) {
    differences_ = analysis_differences(settings, model, *old_);
    config.load_toml(settings.to_toml(analysis_sections()), "the settings");
    config.inherit(stored_settings(*old_));
  }
  config_ = (old_ ? config : settings).to_toml();
  const std::string way = digest_of(fmt::format("{} {} {}", analysis_version, model.fingerprint,
                                                settings.to_toml(analysis_sections())));
  journal_ = std::make_unique<Journal>(parts_folder() / way,
                                       settings.get<RunnerOptions>().checkpoint_seconds);
}

void LibrarySession::commit(const Catalogue& catalogue, AnalyzeReport& report) {
  report.library = library_path(out_);
  report.changed = !old_ || !differences_.empty() || catalogue != old_catalogue_ ||
                   stored_shard(*old_) != shard_ || stored_model(*old_) != model_;
  // Writing checks all that it copies. With nothing to write, only a small library is worth it.
  constexpr std::uintmax_t quickly_verified_bytes = 64 << 20;
  if (report.changed) {
    write_library(report.library,
                  {catalogue, *journal_, old_, differences_.empty(), config_, model_, shard_});
  } else if (old_ && std::filesystem::file_size(report.library) <= quickly_verified_bytes) {
    old_->verify();
  }
  for (const auto& [path, file] : catalogue) report.songs += std::ssize(file.songs);
  report.skipped = skipped_inputs(catalogue);
  report.elapsed_seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();

  // A stopped job on other inputs may still be resumed.
  const bool has_other_work = std::ranges::any_of(journal_->records(), [&](const auto& entry) {
    std::error_code ignored;
    return !entry.second.songs.empty() && !catalogue.contains(entry.first) &&
           std::filesystem::exists(entry.first, ignored);
  });
  if (!has_other_work) discard_parts();
}

void LibrarySession::discard_parts() const {
  std::error_code ignored;
  std::filesystem::remove_all(parts_folder(), ignored);
}

}  // namespace sonatlas::jobs
