// Reading whole files, and replacing them so that no reader ever sees half of one.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace sonatlas {

using Path = std::filesystem::path;

// Throws Error "cannot <action> <path>: <what errno says>".
[[noreturn]] void fail_with_errno(std::string_view action, const Path& path);

// Throws Error when the file cannot be read or is longer than `limit_bytes`.
std::string read_file(const Path& path, std::int64_t limit_bytes = std::int64_t{1} << 32);

// By the names alone: whether `path` is `folder` or lies below it.
bool lies_within(const Path& path, const Path& folder);

// Creates the folder and its parents.
void make_folder(const Path& path);

// A file written beside its destination. commit() syncs it and renames it into place; without a
// commit it is removed and the destination stays as it was.
class AtomicFile {
 public:
  // Creates the destination's folder.
  explicit AtomicFile(Path destination);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  // For libraries that open files themselves. Use either this or append().
  const Path& temporary_path() const { return temporary_; }
  void append(std::string_view bytes);
  // Sets the disk to work on what is written so far, so that commit() has less to wait for.
  void start_saving() const;
  void commit();

 private:
  Path destination_;
  Path temporary_;
  int descriptor_ = -1;
};

void write_file(const Path& path, std::string_view bytes);

// Removes what AtomicFile left below `folder` when its process was killed. The caller must be the
// folder's only writer.
void remove_abandoned_files(const Path& folder);

}  // namespace sonatlas
