// The files in a ZIP, a tar or a folder, read into memory. Nothing is ever extracted.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"

namespace sonatlas::formats {

// Errors speak of the archive as "it", for the caller to name.
class Archive {
 public:
  struct Member {
    std::string name;  // relative, without ".." or NUL, but otherwise any bytes
    std::uint64_t size = 0;
  };

  Archive() = default;
  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;
  virtual ~Archive() = default;

  // The regular files, in the order in which they are cheapest to read.
  const std::vector<Member>& members() const { return members_; }

  // Throws Error if the member is absent, there twice, damaged or larger than `limit_bytes`.
  std::string read(const std::string& name, std::uint64_t limit_bytes);

 protected:
  static constexpr std::uint64_t most_entries = 100'000;
  static constexpr std::uint64_t largest_listing_bytes = 16 << 20;

  // Throws Error for a name that leads outside, or when there are too many.
  void add(std::string name, std::uint64_t size);

 private:
  // Gives exactly the member's size, or throws Error.
  virtual std::string read_member(std::size_t index) = 0;

  std::vector<Member> members_;
  std::uint64_t name_bytes_ = 0;
};

// Stored or deflated, with or without ZIP64.
std::unique_ptr<Archive> open_zip(const Path& file);
// Plain or in gzip; with POSIX's or GNU's long names.
std::unique_ptr<Archive> open_tar(const Path& file);
// Looks `depth` folders down, and follows links to files but not to folders.
std::unique_ptr<Archive> open_folder(const Path& folder, int depth);

}  // namespace sonatlas::formats
