#include "engine/rhythm/pulse.hpp"

#include <algorithm>
#include <cmath>

#include "engine/rhythm/network.hpp"
#include "engine/rhythm/periodicity.hpp"

namespace sonatlas::rhythm {
namespace {

constexpr Index network_bands = 40;
constexpr Index score_columns = 4;
constexpr Index envelope_bands = 10;

// Each of `groups` is the mean of its share of the bands.
Buffer<float> regrouping(Backend& backend, Index bands, Index groups) {
  Matrix weights(bands, groups);
  for (Index group = 0; group < groups; ++group) {
    const Index first = group * bands / groups;
    const Index end = std::max((group + 1) * bands / groups, first + 1);
    for (Index band = first; band < end; ++band) {
      weights(band, group) = 1 / static_cast<float>(end - first);
    }
  }
  return to_backend(backend, weights);
}

// The log-mel frames as the network knows them.
class StandardFrames {
 public:
  StandardFrames(Backend& backend, const features::FrameBatch& batch)
      : table(batch.log_mel),
        songs(batch.segments.begin(), batch.segments.end()),
        regrouped_(backend),
        resampled_(backend) {
    if (table.cols != network_bands) {
      backend.signal().project(table, songs, regrouping(backend, table.cols, network_bands).view(),
                               regrouped_.resize(table.rows, network_bands));
      table = regrouped_.view();
    }
    const double ratio = batch.hop_seconds / pulse_hop_seconds;
    if (std::abs(ratio - 1) < 1e-7) return;
    std::vector<Segment> sources;
    for (Segment& song : songs) {
      const auto nearest = [&](double frame) {
        return std::clamp<Index>(std::llround(std::ceil(frame / ratio - (ratio > 1 ? 0.5 : 0))), 0,
                                 song.count - 1);
      };
      const Index count = std::max<Index>(std::llround(static_cast<double>(song.count) * ratio), 1);
      for (Index t = 0; t < count; ++t) {
        const double half = ratio > 1 ? 0 : 0.5;
        const Index first = nearest(static_cast<double>(t) - half);
        const Index end = std::max(nearest(static_cast<double>(t) + half), first + 1);
        sources.push_back({song.first + first, end - first});
      }
      song = {std::ssize(sources) - count, count};
    }
    backend.signal().pool(table, sources, 1, resampled_.resize(std::ssize(sources), network_bands));
    table = resampled_.view();
  }

  View<const float> table;
  std::vector<Segment> songs;

 private:
  Buffer<float> regrouped_;
  Buffer<float> resampled_;
};

// The bands' means around each second or so, since a quiet passage must sound to the network as a
// quiet song does. No mean reaches across the edge of a long pause.
struct UsualLevels {
  UsualLevels(Backend& backend, const StandardFrames& frames,
              std::span<const features::Pauses> pauses)
      : means(backend) {
    std::vector<Segment> neighbors;
    for (std::size_t song = 0; song < frames.songs.size(); ++song) {
      const auto [first, count] = frames.songs[song];
      Index start = 0;
      for (const auto [from, seconds] : pauses[song]) {
        if (seconds < longest_rest_seconds) continue;
        for (const double edge : {from, from + seconds}) {
          const Index end = std::clamp<Index>(std::llround(edge / pulse_hop_seconds), start, count);
          add_passage({first + start, end - start}, neighbors);
          start = end;
        }
      }
      add_passage({first + start, count - start}, neighbors);
    }
    Buffer<float> own(backend, std::ssize(pieces), network_bands);
    backend.signal().pool(frames.table, pieces, 1, own.view());
    backend.signal().pool(own.view(), neighbors, 1, means.resize(own.rows(), network_bands));
  }

  void add_passage(Segment rows, std::vector<Segment>& neighbors) {
    constexpr Index piece_frames = 64;
    constexpr Index pieces_a_mean = 13;
    const Index count = (rows.count + piece_frames - 1) / piece_frames;
    const Index span = std::min(count, pieces_a_mean);
    const Index before = std::ssize(pieces);
    for (Index i = 0; i < count; ++i) {
      const Index start = i * rows.count / count;
      pieces.push_back({rows.first + start, (i + 1) * rows.count / count - start});
      neighbors.push_back({before + std::clamp<Index>(i - span / 2, 0, count - span), span});
    }
  }

  std::vector<Segment> pieces;
  Buffer<float> means;  // a row a piece
};

// As rows of the range from `from` up to `to`. What lies outside it is empty.
std::vector<Segment> clipped_to(Segments segments, Index from, Index to) {
  std::vector<Segment> parts;
  for (const auto [first, count] : segments) {
    const Index start = std::clamp(first, from, to);
    parts.push_back({start - from, std::clamp(first + count, from, to) - start});
  }
  return parts;
}

// A range of rows at a time, with margins of the network's reach, so that its layers take little
// memory however long a song is.
void score_frames(Backend& backend, const StandardFrames& frames, const UsualLevels& usual,
                  View<float> scores) {
  Network network(backend, "pulse.weights");
  const Index rows = frames.table.rows;
  const Index margin = network.reach() + 1;
  const Index step = std::max<Index>(backend.batch_bytes() / (Index{16} * network_bands), 1 << 14);
  Buffer<float> inputs(backend);
  for (Index first = 0; first < rows; first += step) {
    const Index from = std::max<Index>(first - margin, 0);
    const Index to = std::min(first + step + margin, rows);
    const std::vector<Segment> parts = clipped_to(frames.songs, from, to);
    const View<const float> levels = frames.table.row_range(from, to - from);
    const View<float> both = inputs.resize(levels.rows, 2 * network_bands);
    backend.signal().center(levels, clipped_to(usual.pieces, from, to), usual.means.view(), 0,
                            both.col_range(0, network_bands));
    backend.signal().difference(levels, parts, 1, Difference::rise_only,
                                both.col_range(network_bands, network_bands));
    const Index count = std::min(step, rows - first);
    copy(backend, network.run(both, parts).row_range(first - from, count),
         scores.row_range(first, count));
  }
}

}  // namespace

std::vector<Pulse> hear_pulses(Backend& backend, const features::FrameBatch& batch) {
  const StandardFrames frames(backend, batch);
  // Side by side, so that one copy brings both to the host.
  Buffer<float> results(backend, frames.table.rows, score_columns + envelope_bands);
  score_frames(backend, frames, UsualLevels(backend, frames, batch.pauses),
               results.view().col_range(0, score_columns));
  backend.signal().project(frames.table, frames.songs,
                           regrouping(backend, network_bands, envelope_bands).view(),
                           results.view().col_range(score_columns, envelope_bands));
  const Matrix all = to_host(backend, results.view());
  std::vector<Pulse> pulses;
  for (const auto [first, count] : frames.songs) {
    Pulse& pulse =
        pulses.emplace_back(Pulse{Matrix(count, score_columns), Matrix(count, envelope_bands)});
    for (Index t = 0; t < count; ++t) {
      const std::span<const float> row = all.row(first + t);
      std::copy_n(row.begin(), score_columns, pulse.scores.row(t).begin());
      std::ranges::transform(row.last(envelope_bands), pulse.envelope.row(t).begin(),
                             [](float level) { return std::exp(level); });
    }
  }
  return pulses;
}

}  // namespace sonatlas::rhythm
