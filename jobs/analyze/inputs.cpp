#include "jobs/analyze/inputs.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "engine/formats/listed_paths.hpp"
#include "engine/library/input_folders.hpp"
#include "jobs/open_library.hpp"

namespace sonatlas::jobs {
namespace {

formats::InputOptions choose_inputs(Settings& settings, const AnalyzeRequest& request) {
  std::vector<std::string> patterns = split(settings.get<formats::InputOptions>().exclude, '\n');
  std::erase(patterns, "");
  for (const std::string& given : request.exclude) {
    const std::string pattern = escape_invalid_utf8(given);
    if (pattern.empty()) {
      patterns.clear();
    } else if (std::ranges::count(patterns, pattern) == 0) {
      patterns.push_back(pattern);
    }
  }
  settings.set("inputs.exclude", join(patterns, "\n"));
  if (request.min_seconds) settings.set("inputs.min_duration", *request.min_seconds);
  if (request.max_seconds) settings.set("inputs.max_duration", *request.max_seconds);
  if (request.chapters) settings.set("inputs.chapters", true);
  if (request.midi) settings.set("inputs.midi", true);
  auto options = settings.get<formats::InputOptions>();
  if (options.max_duration > 0 && options.max_duration < options.min_duration) {
    fail<UsageError>("--min-duration, {} s, is above --max-duration, {} s", options.min_duration,
                     options.max_duration);
  }
  return options;
}

}  // namespace

formats::ScanResult scan_request(Settings& settings, const AnalyzeRequest& request,
                                 const library::Session* session) {
  if (request.inputs.empty() && !request.upgrade && request.forget.empty()) {
    fail<UsageError>("name at least one file, folder or list");
  }
  if (std::ranges::any_of(request.forget, &Path::empty)) fail<UsageError>("--forget needs a name");
  if (request.inputs.empty() || !request.forget.empty()) library::require_library(request.out);
  std::vector<Path> inputs = request.inputs;
  std::set<Path> absent;
  if (session != nullptr && session->old() != nullptr) {
    settings.inherit(stored_settings(*session->old()), {"inputs"});
    // The same command goes on working while some of its drives are unplugged.
    std::erase_if(inputs, [&](const Path& input) {
      const Path folder = formats::tidy_absolute_path(input);
      const bool is_offline = library::file_is_gone(folder) &&
                              library::has_song_within(session->old_catalogue(), folder / "");
      if (is_offline) absent.insert(folder);
      return is_offline;
    });
    if (inputs.empty() && !absent.empty() && !request.upgrade && request.forget.empty()) {
      fail("cannot read {}: it is absent, like an unmounted drive; the library keeps its songs",
           printable(absent.begin()->native()));
    }
  }
  formats::ScanResult found = formats::scan_inputs(inputs, choose_inputs(settings, request));
  found.folders.merge(absent);
  keep_shard(found, inputs, request.shard);
  return found;
}

}  // namespace sonatlas::jobs
