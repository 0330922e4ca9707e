#include "engine/library/export_sources.hpp"

#include <algorithm>
#include <memory>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/library/given_labels.hpp"
#include "engine/library/names.hpp"
#include "engine/library/rows.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::library {
namespace {

using SharedRows = std::shared_ptr<const std::vector<Index>>;

template <class T>
formats::ExportSource listed_source(const std::string& dataset, std::vector<T> values,
                                    bool per_song = true) {
  const Index size = std::ssize(values);
  return {.dataset = dataset,
          .name = last_name(dataset),
          .info = {type_of<T>(), {size}},
          .per_song = per_song,
          .read_raw = [kept = std::make_shared<const std::vector<T>>(std::move(values))](
                          ValueType type, Index first, Index count, void* target) {
            visit_type(type, [&]<class As>(const As& /*type*/) {
              if constexpr (std::is_same_v<As, std::string> == std::is_same_v<T, std::string>) {
                std::transform(kept->begin() + first, kept->begin() + first + count,
                               static_cast<As*>(target),
                               [](const T& value) { return static_cast<As>(value); });
              }
            });
          }};
}

// With `square`, also only those columns.
formats::ExportSource some_rows_of(const formats::ExportSource& whole, const SharedRows& rows,
                                   bool square = false) {
  formats::ExportSource part = whole;
  part.info.shape.front() = std::ssize(*rows);
  if (square) part.info.shape.back() = std::ssize(*rows);
  part.read_raw = [whole, rows, square](ValueType type, Index first, Index count, void* values) {
    const std::span<const Index> wanted = std::span(*rows).subspan(first, count);
    const Index width = whole.info.row_size();
    visit_type(type, [&]<class T>(const T& /*type*/) {
      // Distances may be worked out as they are read, so no row is read in passing.
      const Index row_bytes = square ? Index{1} << 30 : width * Index{sizeof(T)};
      for_each_range(
          wanted, row_bytes, [&](Index from, Index length, std::span<const Index> places) {
            const std::vector<T> range = whole.read<T>(from, length);
            for (const Index i : places) {
              const T* row = range.data() + (wanted[i] - from) * width;
              if (square) {
                std::ranges::transform(*rows, static_cast<T*>(values) + i * std::ssize(*rows),
                                       [&](Index column) { return row[column]; });
              } else {
                std::copy_n(row, width, static_cast<T*>(values) + i * width);
              }
            }
          });
    });
  };
  return part;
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

SongTables::SongTables(const Library& library, std::vector<Index> rows)
    : library_(library),
      rows_(std::make_shared<const std::vector<Index>>(std::move(rows))),
      is_whole_(std::ssize(*rows_) == library.size() && std::ranges::is_sorted(*rows_)) {}

// Worked out as they are read, and only ever as floats.
formats::ExportSource SongTables::distances(const std::string& name,
                                            const MetricOpener& open) const {
  const std::shared_ptr<similarity::Metric> metric = open(name == "kl");
  const formats::ExportSource all{
      .dataset = schema::kl.group() + "/" + name,
      .name = name,
      .info = {ValueType::float32, {library_.size(), library_.size()}},
      .read_raw = [metric](ValueType /*type*/, Index first, Index count, void* values) {
        auto* next = static_cast<float*>(values);
        for (Index row = first; row < first + count; ++row) {
          const std::vector<float> found = metric->distances_from(row);
          next = std::copy(found.begin(), found.end(), next);
        }
      }};
  return is_whole_ ? all : some_rows_of(all, rows_, true);
}

formats::ExportSource SongTables::whole(const std::string& dataset) const {
  const Library& library = library_;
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

std::vector<std::pair<Index, Index>> SongTables::spans(const schema::Declaration& offsets) const {
  const std::vector<Index> ends = library_.read_as<Index>(offsets, 0, library_.size() + 1);
  if (ends.front() < 0 || !std::ranges::is_sorted(ends))
    fail("{} is damaged: {} falls", library_.path().string(), offsets.path);
  std::vector<std::pair<Index, Index>> found;
  for (const Index row : rows()) found.emplace_back(ends[row], ends[row + 1]);
  return found;
}

formats::ExportSource SongTables::stored(const std::string& dataset) const {
  const schema::Declaration* declared = library_.declared().find(dataset);
  if (declared != nullptr && !library_.has(*declared)) {
    if (declared == &schema::camelot)
      return listed_source(dataset, camelot_codes(values_of(library_, schema::key, rows())));
    return visit_type(declared->type, [&]<class T>(const T& /*type*/) {
      return listed_source(dataset,
                           std::vector<T>(rows().size(), schema::unknown_value<T>(*declared)));
    });
  }
  formats::ExportSource source = whole(dataset);
  if (source.per_song && source.info.type == ValueType::text && source.info.shape.size() == 1) {
    source.info.shape = {std::ssize(rows())};
    source.read_raw = [&file = library_.file(), dataset, rows = rows_](
                          ValueType /*type*/, Index first, Index count, void* values) {
      file.visit_texts(
          dataset, std::span(*rows).subspan(first, count),
          [&](Index i, std::string_view text) { static_cast<std::string*>(values)[i] = text; });
    };
    return source;
  }
  if (is_whole_) return source;
  if (source.per_song) return some_rows_of(source, rows_, declared == &schema::kl);
  if (declared != nullptr && declared->offsets != nullptr) {
    auto theirs = std::make_shared<std::vector<Index>>();
    for (const auto& [first, end] : spans(*declared->offsets)) {
      for (Index row = first; row < std::min(end, source.info.rows()); ++row)
        theirs->push_back(row);
    }
    return some_rows_of(source, theirs);
  }
  if (declared == nullptr || declared->shape != "N + 1") return source;
  std::vector<Index> offsets = {0};
  for (const auto& [first, end] : spans(*declared)) offsets.push_back(offsets.back() + end - first);
  return listed_source(dataset, std::move(offsets), false);
}

formats::ExportSource SongTables::current(const std::string& dataset) const {
  if (dataset != schema::label.path) return stored(dataset);
  return listed_source(dataset, current_labels_of(library_, rows()));
}

std::vector<formats::ExportSource> SongTables::find(const std::vector<std::string>& names,
                                                    const MetricOpener& open) const {
  const Library& library = library_;
  std::vector<formats::ExportSource> sources;
  std::vector<std::string> parted;
  for (const std::string& given : names) {
    const bool is_one = !given.empty() && !datasets_named(library, given).empty();
    std::ranges::move(is_one ? std::vector{given} : split(given, ','), std::back_inserter(parted));
  }
  for (const std::string& name : parted) {
    const std::vector<std::string> datasets = datasets_named(library, std::string(trim(name)));
    for (const std::string& dataset : datasets) {
      add_source(sources, trim(name) == dataset ? stored(dataset) : current(dataset));
    }
    if (!datasets.empty()) continue;
    if (name != "metric" && name != "kl") fail_unknown_name(library, name);
    add_source(sources, distances(name, open));
  }
  if (sources.empty()) fail_unknown_name(library, "");
  return sources;
}

void SongTables::offsets_to_ids(std::vector<formats::ExportSource>& sources) const {
  const schema::Declaration* last = library_.declared().find(sources.back().dataset);
  if (last == nullptr || last->offsets == nullptr) return;
  if (std::erase_if(sources, [&](const formats::ExportSource& source) {
        return source.dataset == last->offsets->path;
      }) == 0) {
    return;
  }
  const std::vector<std::pair<Index, Index>> theirs = spans(*last->offsets);
  std::vector<Index> ids;
  for (std::size_t i = 0; i < theirs.size(); ++i) {
    const Index room = sources.back().info.rows() - std::ssize(ids);
    ids.insert(ids.end(), std::min(theirs[i].second - theirs[i].first, room), rows()[i]);
  }
  sources.insert(sources.begin(), listed_source("/id", std::move(ids), false));
}

std::vector<formats::ExportSource> SongTables::with_song_columns(
    const std::vector<formats::ExportSource>& sources) const {
  std::vector<formats::ExportSource> all{listed_source("/id", rows())};
  for (const auto* dataset : {&schema::path, &schema::title, &schema::artist}) {
    if (library_.has(*dataset)) all.push_back(stored(dataset->path));
  }
  for (const formats::ExportSource& source : sources) add_source(all, source);
  return all;
}

}  // namespace sonatlas::library
