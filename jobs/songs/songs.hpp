// The songs that a query matches, listed.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"

namespace sonatlas::jobs {

struct SongsRequest {
  Path out;
  std::string where;              // empty: all
  std::vector<std::string> sort;  // as library::sort_rows() takes them; empty: by path
  int limit = 0;                  // 0: none
  bool json = false;              // else a line a song, for people
};

struct SongsReport {
  Index matching = 0;
  Index songs = 0;  // of the library
};

// The list may be long, so `take` gets it in pieces.
SongsReport list_songs(const SongsRequest& request,
                       const std::function<void(std::string_view)>& take);

}  // namespace sonatlas::jobs
