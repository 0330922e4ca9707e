// A measure's total, and the songs behind it.
#pragma once

#include <utility>
#include <vector>

#include "base/array.hpp"
#include "base/json.hpp"

namespace sonatlas::evaluation {

class Tally {
 public:
  // The song's marks, of which the totals are the means, and any other facts to list with them.
  void add(Index song, const std::vector<std::pair<const char*, double>>& marks, Json facts);

  // Unless no song was added: scores[name] gets the totals, and scores["per_song"][name] the songs.
  void report(const char* name, Json& scores) const;

 private:
  Json sums_;
  Json songs_ = Json::array();
};

}  // namespace sonatlas::evaluation
