#include "jobs/playlist/granting.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/library/rows.hpp"
#include "engine/playlist/arrange.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::jobs {
namespace {

constexpr int usual_playlist_length = 20;

}  // namespace

WishGranter::WishGranter(const library::Library& library, const PlaylistRequest& request,
                         const Plan& plan, std::uint64_t seed)
    : library_(library),
      request_(request),
      plan_(plan),
      seed_(seed),
      wishes_{.songs = request.length,
              .seconds = 60 * request.minutes,
              .artist_gap = request.artist_gap,
              .harmonic = request.harmonic,
              .keeps_first = !plan.named.empty(),
              .is_path = !request.from.empty()} {
  if (wishes_.keeps_first && request.length == 0 && request.minutes == 0)
    wishes_.songs = usual_playlist_length;
  if (request.minutes == 0) return;
  seconds_ = library.read(schema::duration);
  if (std::ranges::none_of(seconds_, [](float seconds) { return seconds > 0; })) {
    fail("--minutes needs the songs' durations, and {} holds no analysed audio",
         library.path().string());
  }
}

double WishGranter::seconds_of(Index row) const {
  if (seconds_.empty()) return 0;
  return row < 0 ? plan_.outside[-1 - row].analyzed.song.extent.seconds : seconds_[row];
}

std::vector<playlist::Candidate> WishGranter::candidates_of(const std::vector<Index>& rows) const {
  std::vector<Index> stored(rows.size());
  std::ranges::transform(rows, stored.begin(), [](Index row) { return std::max<Index>(row, 0); });
  std::vector<std::string> artists = values_of(library_, schema::artist, stored);
  const std::vector<std::string> keys = values_of(library_, schema::key, stored);
  const std::vector<float> tempos = values_of(library_, schema::tempo, stored);
  std::map<std::string, int> numbers;
  std::vector<playlist::Candidate> songs(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    playlist::Candidate& song = songs[i];
    song = {.key = tonal::parse_key(keys[i]).value_or(tonal::unknown_key),
            .bpm = tempos[i],
            .seconds = seconds_of(rows[i]),
            .required = std::ranges::count(plan_.named, rows[i]) > 0};
    if (rows[i] < 0) {
      const analysis::AnalyzedFile& seed = plan_.outside[-1 - rows[i]].analyzed;
      song.key = seed.song.keys.key;
      song.bpm = seed.song.rhythm.rhythm.bpm;
      artists[i] = seed.tags.artist;
    }
    for (const std::string& name : split(folded_text(artists[i]), ';')) {
      if (trim(name).empty()) continue;
      const int number = numbers.emplace(trim(name), numbers.size()).first->second;
      if (std::ranges::count(song.artists, number) == 0) song.artists.push_back(number);
    }
  }
  return songs;
}

// A path depends on its number of songs, so that is estimated again from the songs that it takes.
Preference WishGranter::preference_for_minutes(const std::vector<Index>& rows,
                                               Index& length) const {
  Preference preference{rows};
  length = std::ssize(rows);
  for (int round = 0; round < 3; ++round) {
    const Index taken = std::min(length, std::ssize(preference.rows));
    double seconds = 1;
    for (Index i = 0; i < taken; ++i) seconds += seconds_of(preference.rows[i]);
    const Index most = wishes_.songs > 0 ? wishes_.songs : std::ssize(rows);
    const Index before = std::exchange(
        length, std::clamp<Index>(
                    std::llround(wishes_.seconds * static_cast<double>(taken) / seconds), 1, most));
    if (round > 0 && (length == before || !wishes_.is_path)) break;
    preference = plan_.prefer(rows, length, std::ssize(rows) + 2);
  }
  return preference;
}

std::vector<Index> WishGranter::pick(const std::vector<Index>& rows) const {
  Index length = wishes_.songs > 0 ? wishes_.songs : std::ssize(rows);
  const Preference preference =
      wishes_.seconds > 0
          ? preference_for_minutes(rows, length)
          : plan_.prefer(rows, length, wishes_.asks_for_order() ? std::ssize(rows) + 2 : length);
  std::vector<playlist::Candidate> songs = candidates_of(preference.rows);
  for (std::size_t i = 0; i < songs.size(); ++i) {
    songs[i].reluctance = static_cast<double>(i) / static_cast<double>(std::max<Index>(length, 1));
    songs[i].place = wishes_.is_path ? preference.places[i] : songs[i].reluctance;
  }
  playlist::Wishes wishes = wishes_;
  wishes.keeps_first = !songs.empty() && songs.front().required;
  wishes.artist_gap = std::min(wishes.artist_gap, std::ssize(songs));
  std::vector<Index> picked = playlist::arrange(songs, wishes, seed_);
  for (Index& song : picked) song = preference.rows[song];
  return picked;
}

std::vector<Concession> WishGranter::concessions(const std::vector<Index>& picked) const {
  const std::vector<playlist::Candidate> songs = candidates_of(picked);
  const Index count = std::ssize(songs);
  const playlist::Shortfalls found =
      shortfalls_of(songs, similarity::row_numbers(0, count), wishes_);
  std::vector<Concession> made;
  const auto concede = [&](const char* wish, const std::string& name, const std::string& account) {
    made.push_back({wish, fmt::format("{} gave way: {}", name, account)});
  };
  if (request_.length > 0 &&
      (count > request_.length || (count < request_.length && request_.minutes == 0))) {
    concede("length", fmt::format("--length {}", request_.length),
            count > request_.length
                ? "every seed is kept"
                : fmt::format("there is no more than {} to choose from", counted(count, "song")));
  }
  if (request_.minutes > 0 && std::abs(found.seconds - wishes_.seconds) >
                                  playlist::length_tolerance_seconds(wishes_.seconds)) {
    concede("minutes", fmt::format("--minutes {:g}", request_.minutes),
            fmt::format("the nearest length{} is {}",
                        count == request_.length ? " within --length" : "",
                        readable_duration(found.seconds)));
  }
  if (found.close_artists > 0) {
    concede("artist_gap", fmt::format("--artist-gap {}", request_.artist_gap),
            fmt::format("an artist comes back sooner in {} of {}", found.close_artists,
                        counted(count, "song")));
  }
  if (found.key_clashes > 0) {
    const Index keyless = std::ranges::count(songs, tonal::unknown_key, &playlist::Candidate::key);
    concede("harmonic", "--harmonic",
            fmt::format("the keys are no neighbours in {} of {}{}", found.key_clashes,
                        counted(count - 1, "step"),
                        keyless > 0
                            ? fmt::format(", and no key is known of {}", counted(keyless, "song"))
                            : ""));
  }
  if (found.tempo_leaps > 0) {
    concede("tempo", "small steps in tempo",
            fmt::format("it changes by over {}% in {} of {}", playlist::small_tempo_step_percent,
                        found.tempo_leaps, counted(count - 1, "step")));
  }
  return made;
}

}  // namespace sonatlas::jobs
