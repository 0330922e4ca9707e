// Keeps the best of a file's pictures.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "engine/audio/cover.hpp"

namespace sonatlas::audio {

// The most that is read of a file's tags or header in search of pictures.
constexpr std::int64_t cover_search_bytes = 2 * largest_cover_bytes;

class CoverChoice {
 public:
  // Of the picture types that ID3v2 defines, and FLAC and ASF borrow.
  static constexpr std::uint64_t other = 0;
  static constexpr std::uint64_t front = 3;

  // The front wins, then a picture of no stated type, and an icon comes last. Of equals, the first.
  void offer(std::uint64_t type, std::string_view bytes) {
    const int rank = type == front ? 4 : type == other ? 3 : type > front ? 2 : 1;
    if (rank <= rank_ || bytes.empty() || std::ssize(bytes) > largest_cover_bytes) return;
    rank_ = rank;
    bytes_ = bytes;
  }

  std::string take() { return std::move(bytes_); }

 private:
  int rank_ = 0;
  std::string bytes_;
};

}  // namespace sonatlas::audio
