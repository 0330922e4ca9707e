#include "engine/library/export_sources.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/library/names.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::library {
namespace {

// Every distance, worked out as it is read. It is only ever read as floats.
formats::ExportSource distance_source(const Library& library, const std::string& name,
                                      const MetricOpener& open) {
  const std::shared_ptr<similarity::Metric> metric = open(name == "kl");
  return {.dataset = schema::kl.group() + "/" + name,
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

[[noreturn]] void fail_unknown_name(const Library& library, const std::string& name) {
  std::vector<std::string> known{"metric"};
  for (const std::string& dataset : library.file().datasets()) {
    if (!is_bookkeeping(dataset)) known.push_back(last_name(dataset));
  }
  std::sort(known.begin(), known.end());
  known.erase(std::unique(known.begin(), known.end()), known.end());
  fail<UsageError>("{}; the library has: {}{}",
                   name.empty() ? "say --what to export" : "there is no dataset \"" + name + "\"",
                   join(known, ", "),
                   library.has(schema::umap2) ? "" : ". `sonatlas embed` adds maps and neighbours");
}

void add_source(std::vector<formats::ExportSource>& sources, formats::ExportSource source) {
  for (const formats::ExportSource& other : sources) {
    if (other.dataset == source.dataset) return;
    if (other.name != source.name) continue;
    source.name = source.dataset.substr(1);
    std::replace(source.name.begin(), source.name.end(), '/', '_');
  }
  sources.push_back(std::move(source));
}

}  // namespace

formats::ExportSource stored_source(const Library& library, const std::string& dataset) {
  formats::ExportSource source{
      .dataset = dataset,
      .name = last_name(dataset),
      .info = library.file().info(dataset),
      .per_song = library.is_per_song(dataset),
      .read_raw = [&library, dataset](ValueType type, Index first, Index count, void* values) {
        library.file().read_raw(dataset, type, first, count, values);
      }};
  if (source.info.type == ValueType::other) fail("{} is neither numbers nor text", dataset);
  if (dataset == schema::tags.path) {
    source.column_names = library.read(schema::tag_names);
  } else if (dataset == schema::key_distribution.path) {
    for (int key = 0; key < 24; ++key) source.column_names.push_back(tonal::key_name(key));
  }
  if (std::ssize(source.column_names) != source.info.row_size()) source.column_names.clear();
  return source;
}

std::vector<formats::ExportSource> find_export_sources(const Library& library,
                                                       const std::vector<std::string>& names,
                                                       const MetricOpener& open) {
  std::vector<formats::ExportSource> sources;
  std::vector<std::string> parted;
  for (const std::string& given : names) {
    const bool is_one = !given.empty() && !datasets_named(library, given).empty();
    std::ranges::move(is_one ? std::vector{given} : split(given, ','), std::back_inserter(parted));
  }
  for (const std::string& name : parted) {
    const std::vector<std::string> datasets = datasets_named(library, std::string(trim(name)));
    for (const std::string& dataset : datasets)
      add_source(sources, stored_source(library, dataset));
    if (!datasets.empty()) continue;
    if (name != "metric" && name != "kl") fail_unknown_name(library, name);
    add_source(sources, distance_source(library, name, open));
  }
  if (sources.empty()) fail_unknown_name(library, "");
  return sources;
}

void offsets_to_ids(const Library& library, std::vector<formats::ExportSource>& sources) {
  const schema::Declaration* last = library.declared().find(sources.back().dataset);
  if (last == nullptr || last->offsets == nullptr) return;
  if (std::erase_if(sources, [&](const formats::ExportSource& source) {
        return source.dataset == last->offsets->path;
      }) == 0) {
    return;
  }
  const auto read_ids = [offsets = library.read_as<Index>(*last->offsets, 0, store::all_rows)](
                            ValueType /*type*/, Index first, Index count, void* values) {
    for (Index i = 0; i < count; ++i) {
      static_cast<Index*>(values)[i] =
          std::ranges::upper_bound(offsets, first + i) - offsets.begin() - 1;
    }
  };
  sources.insert(sources.begin(), {.dataset = "/id",
                                   .name = "id",
                                   .info = {ValueType::int64, {sources.back().info.rows()}},
                                   .per_song = false,
                                   .read_raw = read_ids});
}

std::vector<formats::ExportSource> with_song_columns(
    const Library& library, const std::vector<formats::ExportSource>& sources) {
  std::vector<formats::ExportSource> all{
      {.dataset = "/id",
       .name = "id",
       .info = {ValueType::int64, {library.size()}},
       .read_raw = [](ValueType /*type*/, Index first, Index count, void* values) {
         std::iota(static_cast<Index*>(values), static_cast<Index*>(values) + count, first);
       }}};
  for (const auto* dataset : {&schema::path, &schema::title, &schema::artist}) {
    if (library.has(*dataset)) all.push_back(stored_source(library, dataset->path));
  }
  for (const formats::ExportSource& source : sources) add_source(all, source);
  return all;
}

}  // namespace sonatlas::library
