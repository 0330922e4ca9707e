#include "engine/rhythm/bars.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "engine/features/pitch_classes.hpp"
#include "engine/rhythm/cues.hpp"
#include "engine/rhythm/network.hpp"

namespace sonatlas::rhythm {
namespace {

// The network's columns: the log-odds of a first beat, and then a score for each of these.
constexpr std::array metres = {0, 3, 4, 5, 7};
constexpr int places = 3 + 4 + 5 + 7;

// In units of log-odds. Neighbouring beats share their evidence of the metre, so each counts
// little.
constexpr float metre_weight = 0.3F;
constexpr float change_price = 14;  // for another metre
constexpr float slip_price = 9;     // for a bar that is cut short
// The log-odds of a first beat where nothing is known.
constexpr float blind_score = -1.1F;
// For a song that starts with the first beat of a bar; half of it for music that resumes so.
constexpr float opening_gain = 8;

using MetreChances = std::array<float, metres.size()>;

MetreChances metre_chances(std::span<const float> scores) {
  MetreChances chances;
  const float highest = std::ranges::max(scores);
  float sum = 0;
  for (std::size_t m = 0; m < chances.size(); ++m)
    sum += chances[m] = std::exp(scores[m] - highest);
  for (float& chance : chances) chance /= sum;
  return chances;
}

// Most music is in four, and the network is too ready to hear other metres in it. So another is
// free only if the network is all but sure of it for the whole song. If it is for some bars on end,
// each beat has a price that only such bars can pay. A loop, whose first beats gain little, pays
// half.
float metre_price(const std::vector<MetreChances>& chances, std::size_t metre) {
  constexpr std::size_t four = 2;
  // Mean log-odds against four, which go up to 6.9.
  constexpr double sure_of_song = 4;
  constexpr double sure_of_passage = 5.5;
  constexpr double enough_surplus = 16;
  double total = 0;
  double surplus = 0;
  bool has_passage = false;
  for (const MetreChances& beat : chances) {
    const double log_odds = std::log((beat[metre] + 1e-3) / (beat[four] + 1e-3));
    total += log_odds - sure_of_song;
    surplus = std::max(surplus + log_odds - sure_of_passage, 0.0);
    has_passage = has_passage || surplus > enough_surplus;
  }
  if (metre == four || total > 0) return 0;
  return has_passage ? metre_weight * float{sure_of_passage} : 100;
}

struct Place {
  std::size_t metre = 0;
  int position = 0;
};

constexpr std::array<Place, places> all_places = [] {
  std::array<Place, places> all;
  std::size_t next = 0;
  for (std::size_t m = 0; m < metres.size(); ++m) {
    for (int position = 1; position <= metres[m]; ++position) all[next++] = {m, position};
  }
  return all;
}();

using PlaceScores = std::array<float, places>;

// The best place for the beat before one at `place`, with its score less the price of going on.
std::pair<int, float> best_before(const PlaceScores& scores, int place, bool resumes) {
  const Place to = all_places[place];
  const int in_turn = to.position > 1 ? place - 1 : place + metres[to.metre] - 1;
  std::pair<int, float> best{in_turn, scores[in_turn]};
  if (to.position > 1 && !resumes) return best;
  for (int before = 0; before < places; ++before) {
    const Place from = all_places[before];
    const bool slips = !resumes && from.position != metres[from.metre];
    const float score =
        scores[before] - (from.metre != to.metre ? change_price : 0) - (slips ? slip_price : 0);
    if (score > best.second) best = {before, score};
  }
  return best;
}

}  // namespace

std::vector<Matrix> score_bars(Backend& backend, const std::vector<Matrix>& cues) {
  std::vector<Segment> songs;
  std::vector<float> all;
  for (const Matrix& song : cues) {
    songs.push_back({std::ssize(all) / cues_a_beat, song.rows()});
    all.insert(all.end(), song.flat().begin(), song.flat().end());
  }
  if (all.empty()) return std::vector<Matrix>(cues.size());
  Buffer<float> inputs(backend, std::ssize(all) / cues_a_beat, cues_a_beat);
  upload(backend, all.data(), inputs.view());
  Network network(backend, "bars.weights");
  return features::split_rows(to_host(backend, network.run(inputs.view(), songs)), songs);
}

// Viterbi's algorithm over the places.
double count_bars(const Matrix& cues, const Matrix& scores, Beats& beats) {
  const Index count = std::ssize(beats);
  std::vector<MetreChances> chances;
  double unstressed = 0;
  for (Index i = 0; i < count; ++i) {
    unstressed += chances.emplace_back(metre_chances(scores.row(i).subspan(1)))[0];
  }
  if (count == 0 || unstressed > 0.5 * static_cast<double>(count)) return 0;

  MetreChances prices{};
  for (std::size_t m = 1; m < metres.size(); ++m) prices[m] = metre_price(chances, m);
  PlaceScores best{};
  Array2<std::uint8_t> came_from(count, places);
  for (Index i = 0; i < count; ++i) {
    const float fresh = freshness(cues.row(i));
    MetreChances gains;
    for (std::size_t m = 1; m < metres.size(); ++m) {
      gains[m] = metre_weight * std::log(chances[i][m] + 1e-3F) - prices[m] * (1 + fresh) / 2;
    }
    const float first_gain = fresh * std::clamp(scores(i, 0) - blind_score, -4.0F, 4.0F) +
                             (opens_song(beats[i]) ? opening_gain
                              : beats[i].resumes   ? opening_gain / 2
                                                   : 0);
    PlaceScores next;
    for (int place = 0; place < places; ++place) {
      const auto [before, score] = best_before(best, place, beats[i].resumes);
      came_from(i, place) = static_cast<std::uint8_t>(before);
      next[place] = score + gains[all_places[place].metre] +
                    (all_places[place].position == 1 ? first_gain : 0);
    }
    best = next;
  }
  double clarity = 0;
  auto place = std::ranges::max_element(best) - best.begin();
  for (Index i = count; i-- > 0; place = came_from(i, place)) {
    beats[i].position = all_places[place].position;
    beats[i].beats_per_bar = metres[all_places[place].metre];
    clarity += chances[i][all_places[place].metre];
  }
  return clarity / static_cast<double>(count);
}

}  // namespace sonatlas::rhythm
