#include "jobs/analyze/library_update.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/progress.hpp"

namespace sonatlas::jobs {
namespace {

// A dataset with one row a song.
struct SongColumn {
  std::string name;
  ArrayInfo info;
  std::string old_name;  // empty if the old library has nothing for it
  bool in_journal = false;
};

ArrayInfo column_info(const store::Field& field, Index songs) {
  const auto type = [](const auto& values) {
    using Value = std::remove_cvref_t<decltype(values[0])>;
    return std::is_same_v<Value, char> ? ValueType::text : type_of<Value>();
  };
  ArrayInfo info{std::visit(type, field.values), field.shape};
  info.shape.insert(info.shape.begin(), songs);
  return info;
}

class LibraryAssembler {
 public:
  LibraryAssembler(const Path& file, const LibraryUpdate& update)
      : update_(update), rows_(song_rows(update.catalogue)), writer_(file, update.config) {}

  void write() {
    write_catalogue(writer_, update_.catalogue);
    describe_analysis();
    if (rows_are_unchanged()) {
      writer_.keep_rest(old());
    } else {
      add_journal_columns();
      if (update_.old) add_old_columns();
      fill_columns();
    }
    writer_.commit();
  }

 private:
  const store::Library& old() const { return *update_.old; }  // NOLINT(*-optional-access)
  Index songs() const { return std::ssize(rows_); }

  void describe_analysis() {
    writer_.set_attribute("/", "analysis_version", Index{analysis_version});
    writer_.set_attribute("/", "shard_index", Index{update_.shard.index});
    writer_.set_attribute("/", "shard_count", Index{update_.shard.count});
    const ModelInfo& model = update_.model;
    if (model.fingerprint.empty()) return;
    writer_.set_attribute("/model", "name", model.name);
    writer_.set_attribute("/model", "fingerprint", model.fingerprint);
    writer_.set_attribute("/model", "file", model.file.string());
    if (!model.tag_names.empty()) writer_.write("/model/tag_names", model.tag_names);
  }

  bool rows_are_unchanged() const {
    if (!update_.old || !update_.old_is_comparable || old().size() != songs()) return false;
    for (Index row = 0; row < songs(); ++row) {
      if (rows_[row].song->old_row != row) return false;
    }
    return true;
  }

  void add_journal_columns() {
    const auto fresh =
        std::ranges::find_if(rows_, [](const CatalogueRow& row) { return row.song->bytes > 0; });
    if (fresh == rows_.end()) return;
    for (const auto& [name, field] : update_.journal.fields(*fresh->song)) {
      if (is_catalogue_dataset(name)) continue;
      columns_.push_back({name, column_info(field, songs()), "", true});
      writer_.create(name, columns_.back().info.type, columns_.back().info.shape);
      for (const auto& [key, value] : field.attributes) writer_.set_attribute(name, key, value);
    }
  }

  // Where an old dataset or group goes, or nothing if it has gone stale.
  std::string destination_of(const std::string& name) const {
    if (is_catalogue_dataset(name) || name == "/embedding/order" || name == "/previous/placed" ||
        store::is_within(name, {"/distance", "/neighbors"})) {
      return "";
    }
    if (!update_.old_is_comparable) {
      const bool from_model = store::is_within(name, {"/model", "/features"}) &&
                              !stored_model(old()).fingerprint.empty();
      if (from_model || is_collection_dataset(name) || (name != "/" && writer_.has(name)) ||
          store::is_within(name, {"/timbre", "/structure", "/rhythm", "/tonal"})) {
        return "";
      }
    }
    if (store::is_within(name, {"/embedding", "/glyph"})) return "/previous" + name;
    return store::is_within(name, {"/previous"}) && old().has("/embedding") ? "" : name;
  }

  void add_old_columns() {
    const bool has_new_songs =
        std::ranges::any_of(rows_, [](const CatalogueRow& row) { return row.song->old_row < 0; });
    for (const std::string& old_name : old().datasets()) {
      const std::string name = destination_of(old_name);
      if (name.empty()) continue;
      ArrayInfo info = old().info(old_name);
      if (!old().is_per_song(old_name) || info.type == ValueType::other) {
        if (name == old_name && !writer_.has(name)) writer_.copy(old(), name);
      } else {
        info.shape.front() = songs();
        add_old_column({name, info, old_name}, has_new_songs);
      }
    }
    for (const std::string& group : old().groups()) {
      if (const std::string name = destination_of(group); !name.empty()) {
        writer_.copy_attributes(old(), group, name);
      }
    }
    if (writer_.has("/previous")) write_placed();
  }

  void add_old_column(const SongColumn& column, bool has_new_songs) {
    const auto known = std::ranges::find(columns_, column.name, &SongColumn::name);
    if (known != columns_.end()) {
      if (known->info == column.info) known->old_name = column.old_name;
      return;
    }
    columns_.push_back(column);
    writer_.create(column.name, column.info.type, column.info.shape);
    writer_.copy_attributes(old(), column.old_name, column.name);
    if (has_new_songs && column.name == "/features/neural" && columns_.front().in_journal) {
      log::warning(
          "the new songs have no imported vectors, and borrow those of songs that sound alike "
          "until you import again");
    }
  }

  void write_placed() {
    const std::vector<std::uint8_t> before =
        !old().has("/embedding") && old().has("/previous/placed")
            ? old().read<std::uint8_t>("/previous/placed")
            : std::vector<std::uint8_t>(old().size(), 1);
    std::vector<std::uint8_t> placed;
    placed.reserve(rows_.size());
    for (const CatalogueRow& row : rows_) {
      placed.push_back(row.song->old_row < 0 ? 0 : before.at(row.song->old_row));
    }
    writer_.write("/previous/placed", placed);
  }

  void fill_columns() {
    constexpr Index block_bytes = Index{4} << 20;
    Index song_bytes = 1;
    for (const SongColumn& column : columns_) {
      song_bytes += column.info.row_size() * size_of(column.info.type);
    }
    const Index step = std::max<Index>(1, block_bytes / song_bytes);
    Progress progress("store", songs(), "song");
    for (Index first = 0; first < songs(); first += step) {
      throw_if_interrupted();
      std::vector<store::Fields> fresh(std::min(step, songs() - first));
      for (Index i = 0; i < std::ssize(fresh); ++i) {
        const SongEntry& song = *rows_[first + i].song;
        if (song.bytes > 0) fresh[i] = update_.journal.fields(song);
      }
      for (const SongColumn& column : columns_) {
        if (column.info.type == ValueType::text) {
          fill_block<std::string>(column, first, fresh);
        } else {
          fill_block<std::byte>(column, first, fresh);
        }
      }
      progress.advance(std::ssize(fresh));
    }
  }

  // Numbers of any type travel as bytes.
  template <class Unit>
  void fill_block(const SongColumn& column, Index first, const std::vector<store::Fields>& fresh) {
    const Index count = std::ssize(fresh);
    const Index width = column.info.row_size() * size_of(column.info.type) / sizeof(Unit);
    const auto old_row = [&](Index i) {
      const bool is_fresh = column.in_journal && !fresh[i].empty();
      return is_fresh || column.old_name.empty() ? -1 : rows_[first + i].song->old_row;
    };
    std::vector<Unit> block(count * width);
    for (Index i = 0; i < count;) {
      Index run = 1;
      if (const Index source = old_row(i); source >= 0) {
        while (i + run < count && old_row(i + run) == source + run) ++run;
        old().read_raw(column.old_name, column.info.type, source, run, block.data() + i * width);
      } else if (column.in_journal) {
        copy_field(column, fresh[i], std::span(block).subspan(i * width, width));
      }
      i += run;
    }
    writer_.write_raw(column.name, column.info.type, first, count * column.info.row_size(),
                      block.data());
  }

  template <class Unit>
  void copy_field(const SongColumn& column, const store::Fields& fields,
                  std::span<Unit> row) const {
    const auto found = fields.find(column.name);
    if (found == fields.end() || column_info(found->second, songs()) != column.info) {
      fail("old and new songs disagree about {}; analyse them into a new folder", column.name);
    }
    if constexpr (std::is_same_v<Unit, std::string>) {
      row.front() = std::get<std::string>(found->second.values);
    } else {
      const auto bytes =
          std::visit([](const auto& values) { return std::as_bytes(std::span(values)); },
                     found->second.values);
      if (bytes.size() != row.size()) fail("a song's {} does not fit its shape", column.name);
      std::ranges::copy(bytes, row.begin());
    }
  }

  const LibraryUpdate& update_;
  std::vector<CatalogueRow> rows_;
  store::LibraryWriter writer_;
  std::vector<SongColumn> columns_;
};

}  // namespace

ModelInfo stored_model(const store::Library& library) {
  ModelInfo model{.name = library.text_attribute("/model", "name"),
                  .fingerprint = library.text_attribute("/model", "fingerprint"),
                  .file = library.text_attribute("/model", "file")};
  if (model.fingerprint.empty()) return {};
  if (library.has("/model/tag_names")) model.tag_names = library.texts("/model/tag_names");
  return model;
}

Shard stored_shard(const store::Library& library) {
  const double index = library.number_attribute("/", "shard_index", 0);
  const double count = library.number_attribute("/", "shard_count", 1);
  const bool valid = index >= 0 && index < count && count >= 1 && count < 1e9;
  if (!valid) fail("{} is damaged: it is shard {} of {}", library.path().string(), index, count);
  return {static_cast<int>(index), static_cast<int>(count)};
}

bool is_collection_dataset(const std::string& name) {
  return store::is_within(name,
                          {"/distance", "/neighbors", "/embedding", "/glyph", "/previous", "/fit"});
}

void write_library(const Path& file, const LibraryUpdate& update) {
  LibraryAssembler(file, update).write();
}

}  // namespace sonatlas::jobs
