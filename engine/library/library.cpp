#include "engine/library/library.hpp"

#include <algorithm>
#include <charconv>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/library/rows.hpp"

namespace sonatlas::library {

Path library_path(const Path& out) { return out / "library.h5"; }

void require_library(const Path& out) {
  std::error_code ignored;
  if (std::filesystem::exists(library_path(out), ignored)) return;
  if (std::filesystem::is_regular_file(out, ignored)) {
    fail("{} is a file; give the folder that holds library.h5", out.string());
  }
  fail("there is no library.h5 in {0}; make one with `sonatlas analyze MUSIC -o {0}`",
       out.string());
}

std::string hex_text(std::string_view bytes) {
  std::string text;
  for (const unsigned char byte : bytes) {
    text += "0123456789abcdef"[byte >> 4U];
    text += "0123456789abcdef"[byte & 15U];
  }
  return text;
}

std::string hex_bytes(std::string_view text) {
  std::string bytes;
  for (; text.size() >= 2; text.remove_prefix(2)) {
    unsigned char byte = 0;
    std::from_chars(&text[0], &text[0] + 2, byte, 16);
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

Library::Library(const Path& file, const schema::Schema& declared)
    : file_(file), declared_(std::make_shared<schema::Schema>(declared)) {
  const double version = get(schema::format_version);
  if (version > format_version) {
    fail("{} is of a newer format (version {}, and this Sonatlas reads {}); upgrade Sonatlas",
         file.string(), version, format_version);
  }
  if (version != format_version || !has(schema::path)) {
    fail("{} is damaged or is not a Sonatlas library: it has no {}", file.string(),
         version != format_version ? schema::format_version.key : schema::path.path);
  }
  size_ = file_.info(schema::path.path).rows();
  find_users_own();
  for (const schema::Declaration* dataset : declared_->datasets) {
    // What `embed` writes can be made again, and is checked by whoever needs it.
    const bool is_essential =
        dataset->origin == schema::Origin::catalogue || dataset->origin == schema::Origin::analysis;
    if (is_essential && dataset->has_row_for_each_song() && has(*dataset) &&
        !is_per_song(dataset->path)) {
      fail("{} is damaged: {} has {} rows for {} songs", file.string(), dataset->path,
           file_.info(dataset->path).rows(), size_);
    }
  }
}

void Library::find_users_own() {
  const std::vector<std::string> listed = split(get(schema::own_datasets), ' ');
  const bool all = !has(schema::tags_version);
  for (const schema::Declaration* dataset : schema::once_free) {
    if ((all || std::ranges::count(listed, dataset->path) > 0) && file_.has(dataset->path)) {
      users_own_.insert(dataset->path);
      std::erase(declared_->datasets, dataset);
    }
  }
}

bool Library::has(const schema::Declaration& dataset) const {
  if (!file_.has_dataset(dataset.path)) return false;
  if (!users_own_.contains(dataset.path)) return true;
  const ArrayInfo info = file_.info(dataset.path);
  return info.shape == Shape{size_} && file_.is_readable(dataset.path) &&
         (info.type == ValueType::text) == (dataset.type == ValueType::text);
}

std::vector<Path> Library::files() const { return files_of(*this, all_rows_of(*this)); }

std::vector<int> Library::versions() const {
  const auto highest = static_cast<int>(std::clamp(get(schema::highest_version), 0.0, 1e9));
  std::vector<int> versions = read(schema::song_version);
  for (int& version : versions) version = version > 0 ? std::min(version, highest) : highest;
  return versions;
}

Shape Library::shape(const schema::Declaration& dataset) const {
  return has(dataset) ? file_.info(dataset.path).shape : dataset.least_shape(size_);
}

void Library::require_embedded(const schema::Declaration& dataset) const {
  if (!has(dataset) || !is_per_song(dataset.path)) {
    fail("{} has no {} for its songs yet; run `sonatlas embed {}` first", path().string(),
         dataset.path, path().parent_path().string());
  }
}

ArrayInfo Library::absent_rows(const schema::Declaration& dataset, Index first, Index count) const {
  ArrayInfo info{dataset.type, dataset.least_shape(size_)};
  info.shape.front() = count == store::all_rows ? info.rows() - first : count;
  return info;
}

std::pair<Index, Index> Library::rows_of_song(const schema::Declaration& dataset,
                                              Index song) const {
  if (dataset.offsets == nullptr) return {song, 1};
  const std::vector<Index> ends = read_as<Index>(*dataset.offsets, song, 2);
  if (ends.size() != 2 || ends[0] < 0 || ends[1] < ends[0]) {
    fail("{} is damaged: {} falls at song {}", path().string(), dataset.offsets->path, song);
  }
  return {ends[0], ends[1] - ends[0]};
}

Field Library::field(const schema::Declaration& dataset, Index song) const {
  const std::pair<Index, Index> rows = rows_of_song(dataset, song);
  Shape sizes = shape(dataset);
  if (!sizes.empty()) sizes.erase(sizes.begin());
  if (dataset.offsets != nullptr) sizes.insert(sizes.begin(), rows.second);
  Field found = visit_type(dataset.type, [&]<class T>(const T& /*type*/) {
    return Field::of(read_as<T>(dataset, rows.first, rows.second), sizes);
  });
  for (const schema::Declaration* attribute : declared_->attributes) {
    if (attribute->path != dataset.path) continue;
    const store::Attributes stored = file_.attributes(dataset.path);
    if (const auto entry = stored.find(attribute->key); entry != stored.end()) {
      if (const auto* number = std::get_if<double>(&entry->second)) {
        found.attributes[attribute->key] = *number;
      }
    }
  }
  return found;
}

bool Library::is_per_song(const std::string& name) const {
  if (const schema::Declaration* dataset = declared_->find(name)) {
    if (!dataset->has_row_for_each_song()) return false;
  }
  for (const std::string& group :
       {schema::skipped_path.group(), schema::tag_names.group(), schema::glyph_scale.group()}) {
    if (schema::is_within(name, group)) return false;
  }
  const ArrayInfo dataset = file_.info(name);
  return !dataset.shape.empty() && dataset.rows() == size_;
}

void Library::verify() const {
  for (const schema::Declaration* dataset : declared_->datasets) {
    if (!has(*dataset)) continue;
    const ArrayInfo info = file_.info(dataset->path);
    const Index step = std::max<Index>(1, (Index{1} << 18) / std::max<Index>(1, info.row_size()));
    for (Index first = 0; first < info.rows(); first += step) {
      throw_if_interrupted();
      visit_type(dataset->type, [&]<class T>(const T& /*type*/) {
        read_as<T>(*dataset, first, std::min(step, info.rows() - first));
      });
    }
  }
}

}  // namespace sonatlas::library
