#include "engine/store/library.hpp"

#include <algorithm>
#include <charconv>

#include "base/error.hpp"
#include "base/progress.hpp"

namespace sonatlas::store {

bool is_within(std::string_view name, const std::vector<std::string>& groups) {
  return std::ranges::any_of(groups, [&](const std::string& group) {
    return name.starts_with(group) && (name.size() == group.size() || name[group.size()] == '/');
  });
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

Library::Library(const Path& file) : Hdf5Reader(file) {
  const double version = number_attribute("/", "format_version");
  if (version > library_format_version) {
    fail("{} is of a newer format (version {}, and this Sonatlas reads {}); upgrade Sonatlas",
         file.string(), version, library_format_version);
  }
  if (version != library_format_version || !has("/songs/path")) {
    fail("{} is damaged or is not a Sonatlas library: it has no {}", file.string(),
         version != library_format_version ? "format_version" : "/songs/path");
  }
  size_ = info("/songs/path").rows();
  config_ = text_attribute("/", "config");
  for (const char* group : {"/songs", "/source", "/timbre", "/structure", "/rhythm", "/tonal"}) {
    for (const std::string& name : datasets(group)) {
      if (!is_per_song(name)) {
        fail("{} is damaged: {} has {} rows for {} songs", file.string(), name, info(name).rows(),
             size_);
      }
    }
  }
}

std::vector<Path> Library::files() const {
  std::vector<std::string> names = texts(has("/songs/file") ? "/songs/file" : "/songs/path");
  if (has("/source/name_hex")) {
    const std::vector<std::string> exact = texts("/source/name_hex");
    for (Index row = 0; row < size_; ++row) {
      if (!exact[row].empty()) names[row] = hex_bytes(exact[row]);
    }
  }
  return {names.begin(), names.end()};
}

Field Library::field(const std::string& name, Index row) const {
  const ArrayInfo dataset = info(name);
  Field found;
  if (!dataset.shape.empty()) found.shape.assign(dataset.shape.begin() + 1, dataset.shape.end());
  if (dataset.type == ValueType::text) {
    found.values = texts(name, row, 1).at(0);
  } else if (dataset.type == ValueType::uint8) {
    found.values = read<std::uint8_t>(name, row, 1);
  } else if (dataset.type == ValueType::int8) {
    found.values = read<std::int8_t>(name, row, 1);
  } else {
    found.values = read<float>(name, row, 1);
  }
  for (const auto& [key, value] : attributes(name)) {
    if (const auto* number = std::get_if<double>(&value)) found.attributes[key] = *number;
  }
  return found;
}

bool Library::is_per_song(const std::string& name) const {
  if (is_within(name, {"/skipped", "/model", "/fit"})) return false;
  const ArrayInfo dataset = info(name);
  return !dataset.shape.empty() && dataset.rows() == size_;
}

void Library::verify() const {
  for (const std::string& name : datasets()) {
    const ArrayInfo dataset = info(name);
    if (dataset.type == ValueType::other) continue;
    const Index row_bytes = std::max<Index>(1, dataset.row_size() * size_of(dataset.type));
    const Index step = std::max<Index>(1, (Index{1} << 20) / row_bytes);
    std::vector<std::byte> block(step * row_bytes);
    for (Index first = 0; first < dataset.rows(); first += step) {
      throw_if_interrupted();
      const Index count = std::min(step, dataset.rows() - first);
      if (dataset.type == ValueType::text) {
        texts(name, first, count);
      } else {
        read_raw(name, dataset.type, first, count, block.data());
      }
    }
  }
}

LibraryWriter::LibraryWriter(const Path& file, const std::string& config) : Hdf5Writer(file) {
  set_attribute("/", "format_version", std::int64_t{library_format_version});
  set_attribute("/", "config", config);
}

void LibraryWriter::keep_rest(const Library& old, const std::vector<std::string>& dropped) {
  for (const std::string& name : old.datasets()) {
    if (!is_within(name, dropped) && !has(name)) copy(old, name);
  }
  for (const std::string& group : old.groups()) {
    if (!is_within(group, dropped)) copy_attributes(old, group, group);
  }
}

}  // namespace sonatlas::store
