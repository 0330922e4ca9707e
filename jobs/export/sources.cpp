#include "jobs/export/sources.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/similarity/metric.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::jobs {
namespace {

std::string last_name(const std::string& dataset) { return dataset.substr(dataset.rfind('/') + 1); }

// The program's own records, which are exported only by their full names.
bool is_bookkeeping(const std::string& dataset) {
  return store::is_within(dataset, {"/fit", "/previous", "/source"});
}

ExportSource stored_source(const store::Library& library, const std::string& dataset) {
  ExportSource source{
      .dataset = dataset,
      .name = last_name(dataset),
      .info = library.info(dataset),
      .per_song = library.is_per_song(dataset),
      .read_raw = [&library, dataset](ValueType type, Index first, Index count, void* values) {
        library.read_raw(dataset, type, first, count, values);
      }};
  if (source.info.type == ValueType::other) fail("{} is neither numbers nor text", dataset);
  if (dataset == "/features/tags" && library.has("/model/tag_names")) {
    source.column_names = library.texts("/model/tag_names");
  } else if (dataset == "/tonal/key_distribution") {
    for (int key = 0; key < 24; ++key) source.column_names.push_back(tonal::key_name(key));
  }
  if (std::ssize(source.column_names) != source.info.row_size()) source.column_names.clear();
  return source;
}

// Every distance, worked out as it is read. It is only ever read as floats.
ExportSource distance_source(Context& context, const store::Library& library,
                             const std::string& name) {
  auto options = context.settings().get<similarity::SimilarityOptions>();
  if (name == "kl") options.metric = "kl";
  const std::shared_ptr<similarity::Metric> metric =
      make_metric(context.backend(), read_features(library, options), options);
  return {.dataset = "/distance/" + name,
          .name = name,
          .info = {ValueType::float32, {library.size(), library.size()}},
          .read_raw = [metric](ValueType /*type*/, Index first, Index count, void* values) {
            auto* next = static_cast<float*>(values);
            for (Index row = first; row < first + count; ++row) {
              const std::vector<float> distances = metric->distances_from(row);
              next = std::copy(distances.begin(), distances.end(), next);
            }
          }};
}

[[noreturn]] void fail_unknown_name(const store::Library& library, const std::string& name) {
  std::vector<std::string> known{"metric"};
  for (const std::string& dataset : library.datasets()) {
    if (!is_bookkeeping(dataset)) known.push_back(last_name(dataset));
  }
  std::sort(known.begin(), known.end());
  known.erase(std::unique(known.begin(), known.end()), known.end());
  fail<UsageError>("{}; the library has: {}{}",
                   name.empty() ? "say --what to export" : "there is no dataset \"" + name + "\"",
                   join(known, ", "),
                   library.has("/embedding") ? "" : ". `sonatlas embed` adds maps and neighbours");
}

// A song's own dataset comes before another of the same last name, and that before a group.
std::vector<std::string> datasets_named(const store::Library& library, const std::string& name) {
  const std::string full = name.starts_with('/') ? name : "/" + name;
  std::vector<std::string> named;
  std::vector<std::string> within;
  for (const std::string& dataset : library.datasets()) {
    if (last_name(dataset) == name && !is_bookkeeping(dataset)) named.push_back(dataset);
    if (store::is_within(dataset, {full})) within.push_back(dataset);
  }
  if (named.size() > 1) {
    std::erase_if(named, [&](const std::string& dataset) { return !library.is_per_song(dataset); });
  }
  if (named.size() > 1) fail<UsageError>("\"{}\" could be {}", name, join(named, " or "));
  return named.empty() ? within : named;
}

void add_source(std::vector<ExportSource>& sources, ExportSource source) {
  for (const ExportSource& other : sources) {
    if (other.dataset == source.dataset) return;
    if (other.name != source.name) continue;
    source.name = source.dataset.substr(1);
    std::replace(source.name.begin(), source.name.end(), '/', '_');
  }
  sources.push_back(std::move(source));
}

}  // namespace

std::vector<ExportSource> find_export_sources(Context& context, const store::Library& library,
                                              const std::vector<std::string>& names) {
  std::vector<ExportSource> sources;
  for (const std::string& name : split(join(names, ","), ',')) {
    const std::vector<std::string> datasets = datasets_named(library, std::string(trim(name)));
    for (const std::string& dataset : datasets)
      add_source(sources, stored_source(library, dataset));
    if (!datasets.empty()) continue;
    if (name != "metric" && name != "kl") fail_unknown_name(library, name);
    add_source(sources, distance_source(context, library, name));
  }
  if (sources.empty()) fail_unknown_name(library, "");
  return sources;
}

std::vector<ExportSource> with_song_columns(const store::Library& library,
                                            const std::vector<ExportSource>& sources) {
  std::vector<ExportSource> all{
      {.dataset = "/id",
       .name = "id",
       .info = {ValueType::int64, {library.size()}},
       .read_raw = [](ValueType /*type*/, Index first, Index count, void* values) {
         std::iota(static_cast<Index*>(values), static_cast<Index*>(values) + count, first);
       }}};
  for (const char* dataset : {"/songs/path", "/songs/title", "/songs/artist"}) {
    if (library.has(dataset)) all.push_back(stored_source(library, dataset));
  }
  for (const ExportSource& source : sources) add_source(all, source);
  return all;
}

void for_each_export_block(Index rows, Index values_in_a_row,
                           const std::function<void(Index, Index)>& visit) {
  const Index step = std::clamp<Index>((Index{1} << 20U) / (values_in_a_row + 1), 1, 4096);
  Progress progress("export", rows, "row");
  for (Index first = 0; first < rows; first += step) {
    throw_if_interrupted();
    const Index count = std::min(step, rows - first);
    visit(first, count);
    progress.advance(count);
  }
}

}  // namespace sonatlas::jobs
