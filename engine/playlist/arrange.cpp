#include "engine/playlist/arrange.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <numeric>
#include <set>
#include <tuple>

#include "engine/playlist/annealing.hpp"

namespace sonatlas::playlist {
namespace {

int first_artist(const Candidate& song) { return song.artists.empty() ? -1 : song.artists.front(); }

// The first songs of `preferred` that give the length, with no more of one artist than can be kept
// apart, as far as there are others.
Order first_choice(std::span<const Candidate> candidates, const Order& preferred,
                   const Wishes& wishes, Index most_by_artist) {
  Order chosen;
  double seconds = 0;
  std::vector<bool> is_chosen(candidates.size());
  std::map<int, Index> counts;
  for (const bool is_choosy : {true, false}) {
    for (const Index i : preferred) {
      const Candidate& song = candidates[i];
      if (is_chosen[i]) continue;
      if (!song.required) {
        if (wishes.songs > 0 && std::ssize(chosen) >= wishes.songs) return chosen;
        if (wishes.seconds > 0 && !chosen.empty() && seconds + song.seconds / 2 > wishes.seconds)
          return chosen;
        if (is_choosy && first_artist(song) >= 0 && counts[first_artist(song)] >= most_by_artist)
          continue;
      }
      chosen.push_back(i);
      is_chosen[i] = true;
      seconds += song.seconds;
      ++counts[first_artist(song)];
    }
  }
  return chosen;
}

// Those that may take a chosen song's place: the next best, and enough of other artists and of each
// key that a wish does not fail for want of them.
Order spare_songs(std::span<const Candidate> candidates, const Order& chosen,
                  const Wishes& wishes) {
  const Index best = 100 + 4 * std::ssize(chosen);
  std::vector<bool> is_chosen(candidates.size());
  for (const Index i : chosen) is_chosen[i] = true;
  const Index most_by_artist = 1 + std::ssize(chosen) / (wishes.artist_gap + 1);
  std::map<tonal::Key, Index> by_key;
  std::map<std::pair<tonal::Key, int>, Index> by_key_and_artist;
  Order spare;
  for (Index i = 0; i < std::ssize(candidates); ++i) {
    if (is_chosen[i]) continue;
    const tonal::Key key = wishes.harmonic ? candidates[i].key : 0;
    const int artist = wishes.artist_gap > 0 ? first_artist(candidates[i]) : -1;
    const bool adds_choice = key != tonal::unknown_key &&
                             by_key[key] < (wishes.harmonic ? best / 4 : best) &&
                             (artist < 0 || by_key_and_artist[{key, artist}]++ < most_by_artist);
    if (adds_choice) ++by_key[key];
    if (adds_choice || std::ssize(spare) < best) spare.push_back(i);
  }
  return spare;
}

// Once round the wheel, minor and major in turn, with the tempo rising and falling from key to key.
void sort_round_the_wheel(std::span<const Candidate> candidates, std::span<Index> songs,
                          tonal::Key start) {
  std::set<int> hours;
  for (const Index i : songs) {
    if (candidates[i].key != tonal::unknown_key)
      hours.insert(tonal::camelot_hour(candidates[i].key));
  }
  int first_hour = start != tonal::unknown_key ? tonal::camelot_hour(start) : 1;
  for (const int hour : hours) {
    if (start == tonal::unknown_key && !hours.contains((hour + 10) % 12 + 1)) first_hour = hour;
  }
  const bool minor_first = start == tonal::unknown_key || tonal::is_minor(start);
  std::ranges::sort(songs, {}, [&](Index i) {
    const Candidate& song = candidates[i];
    if (song.key == tonal::unknown_key) return std::tuple(24, song.bpm, i);
    const int hour = (tonal::camelot_hour(song.key) - first_hour + 12) % 12;
    const bool is_second = (tonal::is_minor(song.key) == minor_first) == (hour % 2 == 1);
    return std::tuple(2 * hour + (is_second ? 1 : 0), is_second ? -song.bpm : song.bpm, i);
  });
}

// Puts off each song that would come too soon. With `looks_ahead`, an artist whose songs would
// otherwise be left over at the end goes first.
void space_artists(std::span<const Candidate> candidates, std::span<Index> songs, Index gap,
                   bool looks_ahead) {
  using Ranking = std::set<std::pair<Index, Index>>;
  const Order given(songs.begin(), songs.end());
  const Index size = std::ssize(given);
  std::map<Index, std::deque<Index>> waiting;  // places in `given`, by artist
  for (Index i = 0; i < size; ++i) {
    const int artist = first_artist(candidates[given[i]]);
    waiting[artist < 0 ? -1 - i : artist].push_back(i);
  }
  Ranking by_place;  // of the artists who may play now
  Ranking by_count;
  const auto admit = [&](Index artist) {
    if (waiting[artist].empty()) return;
    by_place.emplace(waiting[artist].front(), artist);
    by_count.emplace(-std::ssize(waiting[artist]), artist);
  };
  for (const auto& entry : waiting) admit(entry.first);
  std::deque<std::pair<Index, Index>> resting;  // until when, and who
  for (Index i = 0; i < size; ++i) {
    for (; !resting.empty() && (resting.front().first <= i || by_place.empty());
         resting.pop_front())
      admit(resting.front().second);
    const bool is_pressing = looks_ahead && (1 - by_count.begin()->first) * (gap + 1) >= size - i;
    const Index artist = (is_pressing ? by_count : by_place).begin()->second;
    std::deque<Index>& own = waiting[artist];
    by_place.erase({own.front(), artist});
    by_count.erase({-std::ssize(own), artist});
    songs[i] = given[own.front()];
    own.pop_front();
    resting.emplace_back(i + gap + 1, artist);
  }
}

// Between the ends that are fixed.
std::span<Index> free_part(Order& order, const Wishes& wishes) {
  const std::span<Index> all(order);
  return all.subspan(wishes.keeps_first ? 1 : 0,
                     all.size() - (wishes.keeps_first ? 1 : 0) - (wishes.is_path ? 1 : 0));
}

void sort_by_place(std::span<const Candidate> candidates, std::span<Index> songs) {
  std::ranges::sort(songs, {}, [&](Index i) { return std::pair(candidates[i].place, i); });
}

}  // namespace

Order arrange(std::span<const Candidate> candidates, const Wishes& wishes, std::uint64_t seed) {
  Order preferred(candidates.size());
  std::iota(preferred.begin(), preferred.end(), 0);
  Order order = first_choice(candidates, preferred, wishes, std::ssize(candidates));
  if (order.empty()) return order;
  const bool takes_all = wishes.songs == 0 && wishes.seconds == 0;
  if (wishes.artist_gap > 0 && !takes_all) {
    order = first_choice(candidates, preferred, wishes,
                         (std::ssize(order) + wishes.artist_gap) / (wishes.artist_gap + 1));
  }
  if (wishes.is_path) std::rotate(order.begin() + 1, order.begin() + 2, order.end());
  sort_by_place(candidates, free_part(order, wishes));
  if (wishes.harmonic && !wishes.is_path) {
    sort_round_the_wheel(candidates, free_part(order, wishes),
                         wishes.keeps_first ? candidates[0].key : tonal::unknown_key);
  }
  if (wishes.artist_gap > 0)
    space_artists(candidates, free_part(order, wishes), wishes.artist_gap, !wishes.harmonic);

  const Shortfalls found = shortfalls_of(candidates, order, wishes);
  const bool is_long_enough =
      wishes.seconds == 0 ||
      std::abs(found.seconds - wishes.seconds) <= length_tolerance_seconds(wishes.seconds) / 2;
  if (is_long_enough && found.close_artists == 0 && !wishes.harmonic) return order;
  order = anneal(candidates, wishes, order, spare_songs(candidates, order, wishes), seed);
  if (!wishes.asks_for_order()) sort_by_place(candidates, free_part(order, wishes));
  return order;
}

}  // namespace sonatlas::playlist
