// Device code for the frames of a batch of songs.
#pragma once

#include <cmath>

#include "kernels/cuda/launch.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::cuda {

// Songs of any lengths become an even grid by being cut into chunks of this many rows.
constexpr Index chunk_rows = 128;

struct Chunk {
  Index song = 0;
  Index first = 0;  // row of the table
  Index count = 0;
};

struct ChunkedSong {
  Segment rows;
  Segment chunks;
};

struct ChunkedBatch {
  const ChunkedSong* songs = nullptr;
  const Chunk* chunks = nullptr;
  Index chunk_count = 0;

  // The rows of a grid that covers every frame.
  constexpr Index slots() const { return chunk_count * chunk_rows; }
  constexpr Index song(Index slot) const { return chunks[slot / chunk_rows].song; }
  // The slot's row of the table, or -1 for padding.
  constexpr Index row(Index slot) const {
    if (slot >= slots()) return -1;
    const Chunk& chunk = chunks[slot / chunk_rows];
    return slot % chunk_rows < chunk.count ? chunk.first + slot % chunk_rows : -1;
  }
};

// Grid: slots x columns.
struct TakeLogarithms {
  ChunkedBatch batch;
  const LogScale* scales;
  View<const float> frames;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index slot, Index c) const {
    const Index t = batch.row(slot);
    if (t < 0) return;
    const LogScale scale = scales[batch.song(slot)];
    out.row(t)[c] = logf(scale.gain * frames.row(t)[c] + scale.offset);
  }
};

// Grid: slots x columns.
struct TakeDifferences {
  ChunkedBatch batch;
  View<const float> frames;
  Index lag;
  Difference kind;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index slot, Index c) const {
    const Index t = batch.row(slot);
    if (t < 0) return;
    const bool has_past = t - lag >= batch.songs[batch.song(slot)].rows.first;
    const float change = has_past ? frames.row(t)[c] - frames.row(t - lag)[c] : 0;
    out.row(t)[c] = kind == Difference::rise_only && change < 0 ? 0 : change;
  }
};

// A thread a value, since a batch has too few frames to share them out in blocks. A warp reads one
// frame's values together, and a row of weights side by side. Grid: slots x the columns of `out`.
struct FilterFrames {
  ChunkedBatch batch;
  View<const float> frames;
  FrameFilter filter;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index slot, Index c) const {
    const Index t = batch.row(slot);
    if (t < 0) return;
    const Segment song = batch.songs[batch.song(slot)].rows;
    const Index taps = filter.weights.rows / frames.cols;
    float sum = filter.bias.data[c];
    for (Index tap = 0; turn(tap < taps); ++tap) {
      const Index row = t + (tap - taps / 2) * filter.dilation;
      if (row < song.first || row >= song.first + song.count) continue;
      for (Index j = 0; turn(j < frames.cols); ++j) {
        sum += frames.row(row)[j] * filter.weights.row(tap * frames.cols + j)[c];
      }
    }
    out.row(t)[c] =
        (filter.rectified ? fmaxf(sum, 0) : sum) + (filter.residual ? frames.row(t)[c] : 0);
  }
};

// Frames less their song's mean, if there is one.
struct CenteredFrames {
  ChunkedBatch batch;
  View<const float> frames;
  View<const float> mean;

  constexpr float at(Index slot, Index t, Index c) const {
    return frames.row(t)[c] - (mean.rows > 0 && mean.cols > 0 ? mean.row(batch.song(slot))[c] : 0);
  }
};

// Grid: `tile`, which takes the slots from `first` on.
struct GatherFrames {
  CenteredFrames source;
  Index first;
  View<float> tile;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    const Index t = source.batch.row(first + i);
    tile.row(i)[c] = t < 0 ? 0 : source.at(first + i, t, c);
  }
};

// Grid: `tile`.
struct ScatterFrames {
  ChunkedBatch batch;
  Index first;
  View<const float> tile;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    if (const Index t = batch.row(first + i); t >= 0) out.row(t)[c] = tile.row(i)[c];
  }
};

// Grid: 1 x slots.
struct MeasureLengths {
  CenteredFrames source;
  float floor;
  float* lengths;

  SONATLAS_DEVICE void operator()(Index /*row*/, Index slot) const {
    const Index t = source.batch.row(slot);
    if (t < 0) return;
    float squares = 0;
    for (Index c = 0; turn(c < source.frames.cols); ++c) {
      const float x = source.at(slot, t, c);
      squares += x * x;
    }
    lengths[slot] = fmaxf(sqrtf(squares), floor);
  }
};

// Grid: slots x columns. `lengths` may be null.
struct CenterFrames {
  CenteredFrames source;
  const float* lengths;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index slot, Index c) const {
    const Index t = source.batch.row(slot);
    if (t >= 0) out.row(t)[c] = source.at(slot, t, c) / (lengths == nullptr ? 1 : lengths[slot]);
  }
};

// Of frames less their song's first, which keeps the variance from cancelling.
struct Moments {
  double sum = 0;
  double squares = 0;

  constexpr void add(Moments more) {
    sum += more.sum;
    squares += more.squares;
  }
};

// Moments are summed over short runs of rows, then over a chunk's runs, then over a song's chunks.
constexpr Index run_rows = 4;
constexpr Index chunk_runs = chunk_rows / run_rows;

// Grid: `runs`, chunk_runs rows a chunk.
struct SumRuns {
  ChunkedBatch batch;
  View<const float> frames;
  View<Moments> runs;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    const Chunk chunk = batch.chunks[i / chunk_runs];
    const double origin = frames.row(batch.songs[chunk.song].rows.first)[c];
    const Index first = i % chunk_runs * run_rows;
    Moments total;
    for (Index t = first; turn(t < first + run_rows && t < chunk.count); ++t) {
      const double x = frames.row(chunk.first + t)[c] - origin;
      total.add({x, x * x});
    }
    runs.row(i)[c] = total;
  }
};

// Grid: chunks x columns.
struct SumChunks {
  View<const Moments> runs;
  View<Moments> moments;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    Moments total;
    for (Index k = 0; turn(k < chunk_runs); ++k) total.add(runs.row(i * chunk_runs + k)[c]);
    moments.row(i)[c] = total;
  }
};

// Grid: songs x columns.
struct FinishMoments {
  ChunkedBatch batch;
  View<const float> frames;
  View<const Moments> moments;
  View<float> mean;
  View<float> variance;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    const ChunkedSong song = batch.songs[i];
    Moments total;
    for (Index k = song.chunks.first; turn(k < song.chunks.first + song.chunks.count); ++k) {
      total.add(moments.row(k)[c]);
    }
    const bool heard = song.rows.count > 0;
    const double count = heard ? static_cast<double>(song.rows.count) : 1;
    const double shift = total.sum / count;
    mean.row(i)[c] = heard ? static_cast<float>(frames.row(song.rows.first)[c] + shift) : 0;
    if (variance.rows > 0 && variance.cols > 0) {
      variance.row(i)[c] = fmaxf(static_cast<float>(total.squares / count - shift * shift), 0);
    }
  }
};

// The place of (r, c) or of (c, r), whichever is in the lower triangle of a flattened square.
constexpr Index mirrored_place(Index place, Index side) {
  const Index r = place / side;
  const Index c = place % side;
  return r < c ? c * side + r : place;
}

// Grid: songs x side side. `products` has one flattened square a chunk.
struct FinishCovariances {
  ChunkedBatch batch;
  View<const float> products;
  Index side;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index place) const {
    const ChunkedSong song = batch.songs[i];
    const Index source = mirrored_place(place, side);
    double sum = 0;
    for (Index k = 0; turn(k < song.chunks.count); ++k)
      sum += products.row(song.chunks.first + k)[source];
    out.row(i)[place] =
        song.rows.count > 0 ? static_cast<float>(sum / static_cast<double>(song.rows.count)) : 0;
  }
};

// Grid: `out`, one flattened square a row.
struct MirrorSquares {
  View<const float> squares;
  Index side;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index place) const {
    out.row(i)[place] = squares.row(i)[mirrored_place(place, side)];
  }
};

// Grid: `out`.
struct PoolBlocks {
  const ChunkedSong* songs;
  View<const float> frames;
  Index blocks;
  View<float> out;

  SONATLAS_DEVICE void operator()(Index i, Index c) const {
    const Segment rows = songs[i / blocks].rows;
    const Index block = i % blocks;
    const Index begin = block * rows.count / blocks;
    const Index next = (block + 1) * rows.count / blocks;
    const Index count = next > begin ? next - begin : 1;
    double sum = 0;
    for (Index t = begin; turn(t < begin + count && t < rows.count); ++t) {
      sum += frames.row(rows.first + t)[c];
    }
    out.row(i)[c] = static_cast<float>(sum / static_cast<double>(count));
  }
};

}  // namespace sonatlas::cuda
