#include "base/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/text.hpp"

namespace sonatlas {
namespace {

constexpr std::string_view temporary_prefix = ".sonatlas-unfinished-";

void close_stream(std::FILE* file) { static_cast<void>(std::fclose(file)); }

Path folder_of(const Path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

// False, with errno set, on failure.
bool sync_path(const Path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool synced = fsync(descriptor) == 0;
  close(descriptor);
  return synced;
}

}  // namespace

void fail_with_errno(std::string_view action, const Path& path) {
  const std::string cause = std::generic_category().message(errno);
  fail("cannot {} {}: {}", action, path.string(), cause);
}

std::string read_file(const Path& path, std::int64_t limit_bytes) {
  const Handle<std::FILE, close_stream> file(std::fopen(path.c_str(), "rbe"));
  if (!file) fail_with_errno("read", path);
  std::string bytes;
  std::array<char, 65536> block{};
  while (std::feof(file.get()) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
    if (std::ferror(file.get()) != 0) fail_with_errno("read", path);
    if (std::ssize(bytes) > limit_bytes) {
      fail("{} is larger than the limit of {}", path.string(), readable_size(limit_bytes));
    }
  }
  return bytes;
}

bool lies_within(const Path& path, const Path& folder) {
  const std::string& name = path.native();
  const std::string& start = folder.native();
  return name.starts_with(start) &&
         (name.size() == start.size() || start.ends_with('/') || name[start.size()] == '/');
}

void make_folder(const Path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) fail("cannot create the folder {}: {}", path.string(), error.message());
}

AtomicFile::AtomicFile(Path destination) : destination_(std::move(destination)) {
  static std::atomic<int> serial{0};
  std::error_code ignored;
  // A rename would replace a link or a device itself, not write to what it stands for.
  if (std::filesystem::is_other(destination_, ignored)) {
    fail("cannot write {}: it is not a regular file", destination_.string());
  }
  if (Path target = std::filesystem::canonical(destination_, ignored); !target.empty()) {
    destination_ = std::move(target);
  }
  make_folder(folder_of(destination_));
  temporary_ =
      folder_of(destination_) / fmt::format("{}{}-{}", temporary_prefix, getpid(), serial++);
  descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail_with_errno("write", destination_);
}

AtomicFile::~AtomicFile() {
  close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void AtomicFile::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_with_errno("write", destination_);
    if (written > 0) bytes.remove_prefix(written);
  }
}

// Only a hint: commit() meets any error again.
void AtomicFile::start_saving() const { sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE); }

void AtomicFile::commit() {
  if (!sync_path(temporary_) || rename(temporary_.c_str(), destination_.c_str()) != 0) {
    fail_with_errno("write", destination_);
  }
  temporary_.clear();
  // Some network file systems cannot sync a folder; the file is whole either way.
  sync_path(folder_of(destination_));
}

void write_file(const Path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.append(bytes);
  file.commit();
}

void remove_abandoned_files(const Path& folder) {
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(folder, error), end;
       !error && entry != end; entry.increment(error)) {
    if (entry->path().filename().string().starts_with(temporary_prefix)) {
      unlink(entry->path().c_str());
    }
  }
}

}  // namespace sonatlas
