#include "jobs/analyze/analysis_job.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "jobs/analyze/shard.hpp"
#include "jobs/analyze/workers.hpp"

namespace sonatlas::jobs {
namespace {

bool lies_beside_a_cue_sheet(const Path& file) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(file.parent_path(), error), end;
       !error && entry != end; entry.increment(error)) {
    if (lower_case(entry->path().extension().native()) == ".cue") return true;
  }
  return false;
}

ScanResult scan_request(const AnalyzeRequest& request) {
  if (request.inputs.empty()) fail<UsageError>("name at least one file, folder or list");
  ScanResult scan = scan_inputs(request.inputs);
  keep_shard(scan, request.inputs, request.shard);
  return scan;
}

}  // namespace

AnalysisJob::AnalysisJob(Context& context, const AnalyzeRequest& request)
    : context_(context), request_(request), scan_(scan_request(request)), session_(request.out) {
  if (const auto& old = session_.old()) {
    context.settings().inherit(stored_settings(*old), analysis_sections());
    model_info_ = stored_model(*old);
  }
  refuse_other_shard();
  if (!request.model.empty()) choose_model();
  session_.begin(context.settings(), model_info_, request.shard);
  if (session_.differences().empty()) {
    index_old_contents();
  } else {
    require_old_files();
  }
  for (const InputFile& file : scan_.files) {
    if (unchanged_record(file) == nullptr && journal_record(file) == nullptr) {
      pending_.push_back(file);
    }
  }
  if (!pending_.empty() && !model_ && !model_info_.fingerprint.empty()) choose_model();
}

void AnalysisJob::choose_model() {
  if (!request_.model.empty()) {
    const neural::Model& model = model_.emplace(request_.model);
    model_info_ = {model.name(), model.fingerprint(),
                   std::filesystem::absolute(request_.model).lexically_normal(), model.tag_names()};
  } else if (file_is_gone(model_info_.file) ||
             model_.emplace(model_info_.file).fingerprint() != model_info_.fingerprint) {
    fail("this library was analysed with the model {}, which is no longer at {}; give --model",
         model_info_.name, model_info_.file.string());
  }
}

void AnalysisJob::refuse_other_shard() const {
  const auto& old = session_.old();
  if (!old || request_.shard.count == 1) return;
  if (const Shard stored = stored_shard(*old); stored != request_.shard) {
    fail("{} holds shard {}/{}; give shard {}/{} a folder of its own", request_.out.string(),
         stored.index, stored.count, request_.shard.index, request_.shard.count);
  }
}

void AnalysisJob::index_old_contents() {
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (!record.songs.empty()) old_by_content_.emplace(record.content, &record);
  }
}

// No old result may stay, so every song of the library must be among the inputs, or be gone.
void AnalysisJob::require_old_files() {
  const std::string why = join(session_.differences(), "; ");
  std::set<std::string> scanned;
  for (const InputFile& file : scan_.files) scanned.insert(file.path);
  Index absent = 0;
  Index gone = 0;
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (!scanned.contains(path)) (file_is_gone(path) ? gone : absent) += std::ssize(record.songs);
  }
  if (absent > 0 || (gone > 0 && !request_.prune)) {
    fail(
        "the analysis settings differ from the library's ({}), and the inputs lack {} of it. "
        "{}, or choose another folder",
        why, counted(absent + gone, "song"),
        absent > 0 ? "Add them" : "Their files are gone: drop them with --prune");
  }
  log::info("The analysis settings differ from the library's ({}): analysing every song again",
            why);
}

const FileRecord* AnalysisJob::unchanged_record(const InputFile& file) const {
  const auto found = session_.old_catalogue().find(file.path);
  if (!session_.differences().empty() || found == session_.old_catalogue().end()) return nullptr;
  const FileRecord& record = found->second;
  FileStamp stamp = stamp_of(file);
  // A playlist names an album's audio file without its sheet. That must not join its tracks.
  if (stamp.sheet.empty() && !record.stamp.sheet.empty() && lies_beside_a_cue_sheet(file.path)) {
    stamp.sheet = record.stamp.sheet;
  }
  return record.stamp == stamp && !(request_.retry && record.songs.empty()) ? &record : nullptr;
}

const FileRecord* AnalysisJob::journal_record(const InputFile& file) const {
  const Catalogue& records = session_.journal().records();
  const auto found = records.find(file.path);
  if (found == records.end()) return nullptr;
  const FileRecord& record = found->second;
  const bool current = accepted_.contains(record.path) || record.stamp == stamp_of(file);
  const bool usable = !record.is_known_content() || old_by_content_.contains(record.content);
  return current && usable ? &record : nullptr;
}

void AnalysisJob::work() {
  if (pending_.empty()) return;
  AnalysisRecipe recipe(context_.settings());
  recipe.model = model_;
  for (const auto& entry : old_by_content_) recipe.known_contents.insert(entry.first);
  if (request_.may_restart) {
    recipe.notes = std::make_shared<CasualtyNotes>(session_.parts_folder() / "casualties");
  }
  std::vector<InputFile> files;
  for (const InputFile& file : pending_) {
    if (std::string reason = recipe.notes ? recipe.notes->verdict(file) : ""; !reason.empty()) {
      accept(skipped_file(file, std::move(reason)));
    } else {
      files.push_back(file);
    }
  }
  Progress progress("analyze", std::ssize(files), "file");
  analyze_files(
      context_, std::move(recipe), std::move(files),
      [&](const FileResult& result) {
        accept(result);
        progress.advance();
      },
      [&] { session_.journal().checkpoint(); });
}

void AnalysisJob::accept(const FileResult& result) {
  session_.journal().append(result);
  const FileRecord& record = result.record;
  if (!accepted_.insert(record.path).second) return;
  for (const SkipEntry& skip : record.skips) {
    log::warning("skipped {}: {}", printable(record.song_path(skip.track)), skip.reason);
  }
  for (const SongEntry& song : record.songs) {
    if (!song.warning.empty()) {
      log::warning("{}: {}", printable(record.song_path(song.track)), song.warning);
    }
    const store::Fields fields =
        decode_fields(std::string_view(result.numbers).substr(song.offset, song.bytes));
    report_.audio_seconds += std::get<std::vector<float>>(fields.at("/songs/duration").values)[0];
  }
}

// Relates a record of the journal to the old library. A gone file of the same content has moved.
FileRecord AnalysisJob::resolve(const FileRecord& fresh, std::set<std::string>& gone) {
  const bool comparable = session_.differences().empty();
  const auto at_path = session_.old_catalogue().find(fresh.path);
  const FileRecord* before = at_path != session_.old_catalogue().end() ? &at_path->second : nullptr;
  if (comparable && fresh.stamp.size_bytes < 0 && before != nullptr && !before->songs.empty()) {
    report_.reused += std::ssize(before->songs);  // unreadable for now, which loses no song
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
    if (twin != nullptr) link_to_old_rows(record, *twin, comparable);
  }
  if (is_copy) {
    for (SongEntry& song : record.songs) song.label.clear();
  }
  if (before != nullptr) link_to_old_rows(record, *before, comparable);
  return record;
}

void AnalysisJob::keep_unvisited(Catalogue& catalogue, const std::set<std::string>& gone) {
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (catalogue.contains(path)) continue;
    const Index songs = std::ssize(record.songs);
    if (!session_.differences().empty() || (gone.contains(path) && request_.prune)) {
      report_.pruned += songs;
    } else if (gone.contains(path) ? songs > 0
                                   : record.stamp.size_bytes >= 0 && !file_is_gone(path)) {
      (gone.contains(path) ? report_.missing : report_.reused) += songs;
      catalogue.emplace(path, record);
    }
  }
}

AnalyzeReport AnalysisJob::finish() {
  Catalogue catalogue;
  for (const InputFile& file : scan_.files) catalogue[file.path];
  std::set<std::string> gone;
  for (const auto& [path, record] : session_.old_catalogue()) {
    if (!catalogue.contains(path) && file_is_gone(path)) gone.insert(path);
  }
  for (const InputFile& file : scan_.files) {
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
  if (!has_songs && (request_.shard.count == 1 || report_.pruned > 0))
    fail_without_songs(catalogue);
  session_.commit(catalogue, report_);
  return report_;
}

void AnalysisJob::fail_without_songs(const Catalogue& catalogue) const {
  if (std::ranges::all_of(session_.journal().records(),
                          [](const auto& entry) { return entry.second.songs.empty(); })) {
    session_.discard_parts();
  }
  if (report_.pruned > 0) {
    fail("--prune would leave no song, so the library is left as it is; is a drive unplugged?");
  }
  const std::vector<SkippedInput> skipped = skipped_inputs(catalogue);
  if (skipped.empty()) fail("no song could be analysed: the inputs hold no audio files");
  fail("no song could be analysed: {} skipped, such as {}: {}",
       counted(std::ssize(skipped), "input"), printable(skipped[0].path.string()),
       skipped[0].reason);
}

AnalyzeReport analyze(Context& context, const AnalyzeRequest& request) {
  AnalysisJob job(context, request);
  job.work();
  return job.finish();
}

}  // namespace sonatlas::jobs
