#include "engine/features/without_pauses.hpp"

#include <algorithm>
#include <cmath>

namespace sonatlas::features {
namespace {

using RowRuns = std::vector<Segment>;

// The frames at a pause's two edges are half silent, and go with it.
RowRuns sounding_runs(Segment song, const Pauses& pauses, double shortest_seconds,
                      double hop_seconds) {
  RowRuns runs;
  Index next = 0;
  const auto keep_up_to = [&](Index end) {
    end = std::min(end, song.count);
    if (end > next) runs.push_back({song.first + next, end - next});
  };
  for (const auto [start, seconds] : pauses) {
    if (seconds < shortest_seconds) continue;
    keep_up_to(std::llround(start / hop_seconds));
    next = std::llround((start + seconds) / hop_seconds) + 1;
  }
  keep_up_to(song.count);
  return runs.empty() ? RowRuns{song} : runs;
}

Buffer<float> joined_runs(Backend& backend, View<const float> table, Segments songs,
                          const std::vector<RowRuns>& runs) {
  Buffer<float> joined(backend, table.rows, table.cols);
  copy(backend, table, joined.view());
  for (std::size_t song = 0; song < songs.size(); ++song) {
    Index next = songs[song].first;
    for (const auto [first, count] : runs[song]) {
      if (first != next) {
        copy(backend, table.row_range(first, count), joined.view().row_range(next, count));
      }
      next += count;
    }
  }
  return joined;
}

}  // namespace

Matrix without_pauses(const Matrix& frames, const Pauses& pauses, double hop_seconds,
                      double shortest_seconds) {
  const RowRuns runs = sounding_runs({0, frames.rows()}, pauses, shortest_seconds, hop_seconds);
  Index rows = 0;
  for (const Segment run : runs) rows += run.count;
  Matrix sounding(rows, frames.cols());
  float* next = sounding.data();
  for (const auto [first, count] : runs) {
    next = std::copy_n(frames.data() + first * frames.cols(), count * frames.cols(), next);
  }
  return sounding;
}

WithoutPauses::WithoutPauses(Backend& backend, const FrameBatch& whole, double shortest_seconds)
    : batch_(whole) {
  const auto has_one = [&](const Pauses& pauses) {
    return std::ranges::any_of(pauses,
                               [&](Pause each) { return each.seconds >= shortest_seconds; });
  };
  if (std::ranges::none_of(whole.pauses, has_one)) return;
  const auto shorten = [&](Segments& songs, std::vector<Segment>& shorter, double hop_seconds,
                           std::initializer_list<View<const float>*> tables) {
    std::vector<RowRuns> runs;
    for (std::size_t song = 0; song < songs.size(); ++song) {
      runs.push_back(sounding_runs(songs[song], whole.pauses[song], shortest_seconds, hop_seconds));
      shorter.push_back({songs[song].first, 0});
      for (const Segment run : runs.back()) shorter.back().count += run.count;
    }
    for (View<const float>* table : tables) {
      if (table->empty()) continue;
      *table = tables_.emplace_back(joined_runs(backend, *table, songs, runs)).view();
    }
    songs = shorter;
  };
  shorten(batch_.segments, segments_, whole.hop_seconds,
          {&batch_.log_mel, &batch_.mfcc, &batch_.contrast});
  shorten(batch_.pitch_segments, pitch_segments_, pitch_hop_seconds, {&batch_.pitch});
  batch_.pauses = {};
}

}  // namespace sonatlas::features
