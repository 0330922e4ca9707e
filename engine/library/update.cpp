#include "engine/library/update.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "engine/analysis/analyzer.hpp"
#include "engine/library/input_folders.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/song_columns.hpp"
#include "engine/library/stored_neighbors.hpp"

namespace sonatlas::library {
namespace {

using schema::Origin;

class LibraryAssembler {
 public:
  LibraryAssembler(const Path& file, const LibraryUpdate& update)
      : update_(update),
        old_(update.old),
        rows_(song_rows(update.catalogue)),
        writer_(file, update.method.config) {
    same_rows_ = old_ != nullptr && old_->size() == std::ssize(rows_);
    for (const CatalogueRow& row : rows_) {
      same_rows_ = same_rows_ && row.song->old_row == std::ssize(old_rows_);
      old_rows_.push_back(row.song->old_row);
    }
  }

  void write() {
    writer_.leave_to_user(users_own());
    write_catalogue(writer_, update_.catalogue);
    write_folders(writer_, update_.folders);
    write_highest_version();
    write_model_and_shard(writer_, update_.method);
    write_song_columns();
    if (layouts_must_wait()) write_placed();
    if (old_ != nullptr) {
      const std::set<Origin> stale = stale_origins();
      if (old_is_comparable() && !gains_vectors() && stale.contains(Origin::neighbors)) {
        carry_neighbors(writer_, *old_, unchanged_rows());
      }
      writer_.keep_rest(*old_, stale, same_rows_ ? std::nullopt : std::optional(old_rows_));
    }
    for (const Donor& donor : update_.donors) take_own_rows(donor);
    writer_.commit();
  }

 private:
  bool old_is_comparable() const { return old_ != nullptr && update_.method.differences.empty(); }

  std::set<std::string> users_own() const {
    if (old_ != nullptr) return old_->users_own();
    std::set<std::string> names;
    for (const Donor& donor : update_.donors) {
      for (const schema::Declaration* dataset : schema::once_free) {
        if (std::ranges::count(donor.datasets, dataset->path) > 0) names.insert(dataset->path);
      }
    }
    return names;
  }

  // As after `import`, the maps must then be made afresh.
  bool gains_vectors() const {
    return (old_ == nullptr || !old_->has(schema::neural)) &&
           std::ranges::any_of(update_.donors, &Donor::brings_vectors);
  }

  bool layouts_must_wait() const {
    return old_is_comparable() && !same_rows_ && !gains_vectors() &&
           (old_->has(schema::umap2) || old_->has(schema::placed));
  }

  void write_highest_version() {
    int highest = rows_.empty() ? analysis::current_version() : 0;
    for (const CatalogueRow& row : rows_) highest = std::max(highest, row.song->version);
    writer_.set(schema::highest_version, highest);
  }

  void write_song_columns() {
    std::vector<std::string> keys(rows_.size());
    const std::vector<std::string> old_keys =
        old_is_comparable() ? old_->read(schema::key) : std::vector<std::string>();
    SongColumns columns(old_, old_rows_, [&](Index row) {
      Fields fields = update_.fresh_fields(*rows_[row].song);
      if (const auto key = fields.find(schema::key.path); key != fields.end()) {
        keys[row] = key->second.view<std::string>().front();
      } else if (const std::optional<Index> old_row = old_rows_[row];
                 old_row && !old_keys.empty()) {
        keys[row] = old_keys.at(*old_row);
      }
      return fields;
    });
    const bool vectors_are_imported = old_ != nullptr && old_->has(schema::neural) &&
                                      stored_model(*old_).fingerprint.empty() &&
                                      update_.method.model.fingerprint.empty();
    for (const schema::Declaration* dataset : schema::library.datasets) {
      if (!dataset->belongs_to_songs()) continue;
      if (dataset->origin != Origin::analysis && dataset->origin != Origin::model) continue;
      const bool stays =
          old_is_comparable() || (dataset == &schema::neural && vectors_are_imported);
      columns.add(*dataset, stays ? dataset : nullptr);
    }
    if (layouts_must_wait()) {
      for (const auto& [layout, previous] : schema::waiting_places) {
        columns.add(*previous, old_->has(schema::umap2) ? layout : previous);
      }
    }
    columns.write(writer_);
    writer_.write(schema::camelot, camelot_codes(std::move(keys)));
    const auto lacks_vector = [&](const CatalogueRow& row) {
      if (vectors_are_imported && row.song->old_row) return false;
      return std::ranges::none_of(update_.donors, [&](const Donor& donor) {
        return donor.brings_vectors() && donor.rows.contains(row.path);
      });
    };
    if ((vectors_are_imported || gains_vectors()) && std::ranges::any_of(rows_, lacks_vector)) {
      log::warning(
          "the new songs have no imported vectors, and borrow those of songs that sound alike "
          "until you import again");
    }
  }

  void write_placed() {
    const std::vector<std::uint8_t> before = old_->has(schema::umap2)
                                                 ? std::vector<std::uint8_t>(old_->size(), 1)
                                                 : old_->read(schema::placed);
    std::vector<std::uint8_t> placed;
    placed.reserve(old_rows_.size());
    for (const std::optional<Index> row : old_rows_) placed.push_back(row ? before.at(*row) : 0);
    writer_.write(schema::placed, placed);
  }

  store::RowSources unchanged_rows() const {
    const std::vector<std::string> results = old_->read(schema::result);
    store::RowSources rows = old_rows_;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::optional<Index> row = rows[i];
      if (row && results.at(*row) != rows_[i].song->result) rows[i].reset();
    }
    return rows;
  }

  std::set<Origin> stale_origins() const {
    if (!old_is_comparable()) {
      return {Origin::analysis, Origin::model, Origin::distances, Origin::neighbors,
              Origin::layout,   Origin::fit,   Origin::waiting};
    }
    if (gains_vectors()) {
      return {Origin::distances, Origin::neighbors, Origin::layout, Origin::fit, Origin::waiting};
    }
    if (!same_rows_) return {Origin::distances, Origin::neighbors, Origin::layout, Origin::waiting};
    const auto result_of = [](const CatalogueRow& row) { return row.song->result; };
    if (std::ranges::equal(old_->read(schema::result), rows_, {}, {}, result_of)) return {};
    return {Origin::distances, Origin::neighbors};
  }

  void take_own_rows(const Donor& donor) {
    const Library library(donor.file);
    for (const std::string& name : donor.datasets) {
      const bool is_new = old_ == nullptr || !old_->file().has(name);
      store::RowSources sources;
      for (const CatalogueRow& row : rows_) {
        const auto found = donor.rows.find(row.path);
        const bool takes = found != donor.rows.end() && (is_new || !row.song->old_row);
        sources.push_back(takes ? std::optional(found->second) : std::nullopt);
      }
      const std::string obstacle = writer_.file().copy_rows(library.file(), name, sources);
      if (obstacle.empty()) continue;
      log::warning("left out {} of {}, which {}", name, donor.file.string(), obstacle);
    }
  }

  const LibraryUpdate& update_;
  const Library* old_;
  std::vector<CatalogueRow> rows_;
  store::RowSources old_rows_;
  bool same_rows_ = false;
  LibraryWriter writer_;
};

}  // namespace

void write_library(const Path& file, const LibraryUpdate& update) {
  LibraryAssembler(file, update).write();
}

}  // namespace sonatlas::library
