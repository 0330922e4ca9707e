// library.h5: one row a song, sorted by path. docs/library.md lists the datasets.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/store/fields.hpp"
#include "engine/store/hdf5.hpp"

namespace sonatlas::store {

inline constexpr int library_format_version = 1;

// Whether `name` is one of `groups` or lies below one.
bool is_within(std::string_view name, const std::vector<std::string>& groups);

// Two digits a byte, as /source/name_hex holds the file names that are not UTF-8.
std::string hex_text(std::string_view bytes);
std::string hex_bytes(std::string_view text);

class Library : public Hdf5Reader {
 public:
  // Throws Error when the file is absent, damaged, no library, or of a newer format.
  explicit Library(const Path& file);

  Index size() const { return size_; }
  // The settings, as TOML.
  const std::string& config() const { return config_; }
  // Changes whenever a song is added, removed, moved, analysed anew or given another label.
  std::string songs_digest() const { return text_attribute("/", "songs_digest"); }

  // Each song's real file, with its name's own bytes. /songs/start is the offset within it.
  std::vector<Path> files() const;

  // One song's row of a dataset; numbers of other types than Field's become floats.
  Field field(const std::string& name, Index row) const;
  // Whether the dataset has a row for each song. Those of /skipped, /model and /fit never do.
  bool is_per_song(const std::string& name) const;

  // Reads everything, and so throws if any checksum is wrong.
  void verify() const;

 private:
  Index size_ = 0;
  std::string config_;
};

// To change a library: write what is new, then keep_rest(old), then commit().
class LibraryWriter : public Hdf5Writer {
 public:
  LibraryWriter(const Path& file, const std::string& config);

  // Copies every dataset of `old` that has not been written here and is not within `dropped`
  // (datasets or groups), and the attributes of such groups and of "/" that have not been set.
  void keep_rest(const Library& old, const std::vector<std::string>& dropped = {});
};

}  // namespace sonatlas::store
