#include "engine/evaluation/tally.hpp"

namespace sonatlas::evaluation {

void Tally::add(Index song, const std::vector<std::pair<const char*, double>>& marks, Json facts) {
  facts["id"] = song;
  for (const auto& [name, mark] : marks) {
    facts[name] = mark;
    sums_[name] = (songs_.empty() ? 0 : sums_[name].get<double>()) + mark;
  }
  songs_.push_back(std::move(facts));
}

void Tally::report(const char* name, Json& scores) const {
  if (songs_.empty()) return;
  scores[name]["songs"] = songs_.size();
  for (const auto& [measure, sum] : sums_.items()) {
    scores[name][measure] = sum.get<double>() / static_cast<double>(songs_.size());
  }
  scores["per_song"][name] = songs_;
}

}  // namespace sonatlas::evaluation
