#include "kernels/signal_ops.hpp"

#include "kernels/cuda/functors/basic.hpp"
#include "kernels/cuda/functors/frames.hpp"
#include "kernels/cuda/functors/spectra.hpp"
#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {
namespace {

class CudaSpectrumPlan final : public SpectrumPlan {
 public:
  CudaSpectrumPlan(Queue& queue, const SpectrumSpec& spec)
      : memory{Scratch(queue), Scratch(queue), Scratch(queue)},
        fft_size(spec.fft_size),
        window(keep_on_device(queue, memory[0], spec.window.data(), 1, std::ssize(spec.window))),
        magnitude_bands(keep_bands(queue, memory[1], spec.magnitude_bands)),
        power_bands(keep_bands(queue, memory[2], spec.power_bands)) {}

  std::array<Scratch, 3> memory;
  Index fft_size;
  View<const float> window;
  View<const float> magnitude_bands;
  View<const float> power_bands;

 private:
  static View<const float> keep_bands(Queue& queue, Scratch& place, const Matrix& bands) {
    return keep_on_device(queue, place, bands.data(), bands.rows(),
                          bands.rows() > 0 ? bands.cols() : 0);
  }
};

// Segments by the size of the transform that keeps their lags from wrapping round.
std::map<Index, std::vector<Series>> group_by_fft_size(Segments segments, Index lags) {
  std::map<Index, std::vector<Series>> groups;
  for (Index i = 0; i < std::ssize(segments); ++i) {
    const Index needed = std::max<Index>(segments[i].count + std::min(lags, segments[i].count), 64);
    groups[static_cast<Index>(std::bit_ceil(static_cast<std::uint64_t>(needed)))].push_back(
        {segments[i], i});
  }
  return groups;
}

class CudaSignalOps final : public SignalOps {
 public:
  explicit CudaSignalOps(Resources& resources)
      : on_(resources), queue_(resources.queue), scratch_(resources.scratch) {}

  std::unique_ptr<SpectrumPlan> plan_spectra(const SpectrumSpec& spec) override {
    return on_.before_scratch([&] { return std::make_unique<CudaSpectrumPlan>(queue_, spec); });
  }

  void band_spectra(SpectrumPlan& any_plan, View<const float> samples,
                    std::span<const Index> starts, View<float> bands) override {
    if (bands.empty()) return;
    const auto& plan = static_cast<const CudaSpectrumPlan&>(any_plan);
    const Index* device_starts = on_.list(starts);
    const Index magnitude_bins = plan.magnitude_bands.cols;
    const Index power_bins = plan.power_bands.cols;
    on_.in_tiles(fixed_tile(plan.fft_size, 1024), [&](Index tile) {
      const View<float> frames = scratch_[0].take<float>(tile, plan.fft_size);
      const View<float2> spectra = scratch_[1].take<float2>(tile, plan.fft_size / 2 + 1);
      const View<float> bins = scratch_[2].take<float>(tile, magnitude_bins + power_bins);
      const View<float> filtered = scratch_[3].take<float>(tile, bands.cols);
      const View<float> magnitudes = bins.col_range(0, magnitude_bins);
      const View<float> powers = bins.col_range(magnitude_bins, power_bins);
      for_each_run(bands.rows, tile, [&](Index first, Index count) {
        queue_.run(tile, frames.cols,
                   WindowFrames{samples.data, device_starts + first, count, plan.window, frames});
        on_.fft.forward(frames, spectra);
        queue_.run(tile, std::max(magnitude_bins, power_bins),
                   MeasureBins{spectra, magnitudes, powers});
        on_.blas.multiply(magnitudes, plan.magnitude_bands,
                          filtered.col_range(0, plan.magnitude_bands.rows), {.transpose_b = true});
        on_.blas.multiply(powers, plan.power_bands,
                          filtered.col_range(plan.magnitude_bands.rows, plan.power_bands.rows),
                          {.transpose_b = true});
        queue_.run(count, bands.cols, CopyPadded{filtered, bands.row_range(first, count)});
      });
    });
  }

  void decimate(View<const float> samples, View<const float> taps, Index factor,
                View<float> out) override {
    queue_.run(1, out.size(), Decimate{samples.data, taps, factor, out.data});
  }

  void sum_squares(View<const float> samples, std::span<const Index> edges,
                   View<float> out) override {
    if (!out.empty()) queue_.run(1, out.cols, SumSquares{samples.data, on_.list(edges), out.data});
  }

  void log_scale(View<const float> frames, Segments segments, std::span<const LogScale> scales,
                 View<float> out) override {
    const ChunkedBatch batch = chunked(segments);
    queue_.run(batch.slots(), frames.cols, TakeLogarithms{batch, on_.list(scales), frames, out});
  }

  void project(View<const float> frames, Segments segments, View<const float> weights,
               View<float> out) override {
    const ChunkedBatch batch = chunked(segments);
    if (batch.slots() == 0 || out.cols == 0) return;
    on_.in_tiles(fixed_tile(frames.cols + out.cols, 16384), [&](Index tile) {
      const View<float> rows = scratch_[0].take<float>(tile, frames.cols);
      const View<float> projected = scratch_[1].take<float>(tile, out.cols);
      for_each_run(batch.slots(), tile, [&](Index first, Index count) {
        queue_.run(tile, frames.cols, GatherFrames{{batch, frames, {}}, first, rows});
        on_.blas.multiply(rows, weights, projected, {});
        queue_.run(count, out.cols, ScatterFrames{batch, first, projected, out});
      });
    });
  }

  void filter_frames(View<const float> frames, Segments segments, const FrameFilter& filter,
                     View<float> out) override {
    const ChunkedBatch batch = chunked(segments);
    queue_.run(batch.slots(), out.cols, FilterFrames{batch, frames, filter, out});
  }

  void difference(View<const float> frames, Segments segments, Index lag, Difference kind,
                  View<float> out) override {
    const ChunkedBatch batch = chunked(segments);
    queue_.run(batch.slots(), frames.cols, TakeDifferences{batch, frames, lag, kind, out});
  }

  void mean_and_variance(View<const float> frames, Segments segments, View<float> mean,
                         View<float> variance) override {
    const ChunkedBatch batch = chunked(segments);
    const Index chunks = batch.chunk_count;
    const View<Moments> room = on_.only_scratch<Moments>(chunks * (1 + chunk_runs), frames.cols);
    const View<Moments> moments = room.row_range(0, chunks);
    const View<Moments> runs = room.row_range(chunks, chunks * chunk_runs);
    queue_.run(runs.rows, frames.cols, SumRuns{batch, frames, runs});
    queue_.run(chunks, frames.cols, SumChunks{runs, moments});
    queue_.run(std::ssize(segments), frames.cols,
               FinishMoments{batch, frames, moments, mean, variance});
  }

  // Each chunk's X' X in float, and a song's sum of them in double.
  void covariance(View<const float> frames, Segments segments, View<const float> mean,
                  View<float> out) override {
    if (out.empty()) return;
    const ChunkedBatch batch = chunked(segments);
    const Index d = frames.cols;
    on_.in_tiles(fixed_tile((chunk_rows + d) * d, 128), [&](Index tile) {
      const Index padded_chunks = (batch.chunk_count + tile - 1) / tile * tile;
      const View<float> centered = scratch_[0].take<float>(tile * chunk_rows, d);
      const View<float> products = scratch_[1].take<float>(padded_chunks * d, d);
      for_each_run(batch.chunk_count, tile, [&](Index first, Index /*count*/) {
        queue_.run(centered.rows, d,
                   GatherFrames{{batch, frames, mean}, first * chunk_rows, centered});
        on_.blas.multiply_each(tile, centered, centered, products.row_range(first * d, tile * d),
                               {.transpose_a = true});
      });
      queue_.run(std::ssize(segments), d * d,
                 FinishCovariances{batch, products.reshaped(padded_chunks, d * d), d, out});
    });
  }

  void center(View<const float> frames, Segments segments, View<const float> mean,
              float length_floor, View<float> out) override {
    const CenteredFrames source{chunked(segments), frames, mean};
    const Index slots = source.batch.slots();
    float* lengths = nullptr;
    if (length_floor > 0) {
      lengths = on_.only_scratch<float>(1, slots).data;
      queue_.run(1, slots, MeasureLengths{source, length_floor, lengths});
    }
    queue_.run(slots, frames.cols, CenterFrames{source, lengths, out});
  }

  void pool(View<const float> frames, Segments segments, Index blocks, View<float> out) override {
    queue_.run(std::ssize(segments) * blocks, frames.cols,
               PoolBlocks{chunked(segments).songs, frames, blocks, out});
  }

  void gram(View<const float> pooled, Index blocks, View<float> out) override {
    if (out.empty()) return;
    on_.in_tiles(fixed_tile(blocks * (blocks + pooled.cols), 32), [&](Index tile) {
      const View<float> rows = scratch_[0].take<float>(tile * blocks, pooled.cols);
      const View<float> squares = scratch_[1].take<float>(tile * blocks, blocks);
      for_each_run(out.rows, tile, [&](Index first, Index count) {
        queue_.run(rows.rows, rows.cols,
                   CopyPadded{pooled.row_range(first * blocks, count * blocks), rows});
        on_.blas.multiply_each(tile, rows, rows, squares, {.transpose_b = true});
        queue_.run(count, blocks * blocks,
                   MirrorSquares{squares.reshaped(tile, blocks * blocks), blocks,
                                 out.row_range(first, count)});
      });
    });
  }

  void autocorrelate(View<const float> frames, Segments segments, View<float> out) override {
    if (out.empty()) return;
    if (frames.cols == 0) return queue_.run(out.rows, out.cols, Fill{out, 0});
    for (const auto& [size, series] : group_by_fft_size(segments, out.cols)) {
      autocorrelate_series(frames, series, size, out);
    }
  }

 private:
  ChunkedBatch chunked(Segments segments) {
    std::vector<ChunkedSong> songs;
    std::vector<Chunk> chunks;
    for (const Segment& segment : segments) {
      const Index first_chunk = std::ssize(chunks);
      for_each_run(segment.count, chunk_rows, [&](Index first, Index count) {
        chunks.push_back({std::ssize(songs), segment.first + first, count});
      });
      songs.push_back({segment, {first_chunk, std::ssize(chunks) - first_chunk}});
    }
    return {on_.list<ChunkedSong>(songs), on_.list<Chunk>(chunks), std::ssize(chunks)};
  }

  // Wiener-Khinchin: the columns' power spectra are summed, so a song needs one inverse transform.
  void autocorrelate_series(View<const float> frames, std::span<const Series> all, Index size,
                            View<float> out) {
    const Series* device_series = on_.list(all);
    const Index bins = size / 2 + 1;
    const Index wanted = fixed_tile(size, 256);
    // Enough that a full tile has a thread for each of 65,536 partial sums.
    const Index lanes = std::min(runs_in(65536 * frames.cols, wanted * bins), frames.cols);
    on_.in_tiles(wanted, [&](Index tile) {
      const Index group = std::min<Index>(tile, 32);
      const View<float> signals = scratch_[0].take<float>(tile, size);
      const View<float2> spectra = scratch_[1].take<float2>(tile, bins);
      const View<float2> totals = scratch_[2].take<float2>(group, bins);
      const View<float> partial = scratch_[3].take<float>(group * lanes, bins);
      const View<float> sums = signals.row_range(0, group);
      for_each_run(std::ssize(all), group, [&](Index first_series, Index series_count) {
        const Series* series = device_series + first_series;
        for_each_run(series_count * frames.cols, tile, [&](Index first, Index count) {
          queue_.run(tile, size, GatherSignals{frames, series, first, count, signals});
          on_.fft.forward(signals, spectra);
          const Index touched = (first + count - 1) / frames.cols - first / frames.cols + 1;
          queue_.run(touched * lanes, bins,
                     AddPowers{spectra, first, count, frames.cols, lanes, partial});
        });
        queue_.run(group, bins, SumLanes{partial, lanes, series_count, totals});
        on_.fft.inverse(totals, sums);
        queue_.run(series_count, out.cols, StoreLags{sums, series, out});
      });
    });
  }

  Resources& on_;
  Queue& queue_;
  std::array<Scratch, 4>& scratch_;
};

}  // namespace

std::unique_ptr<SignalOps> make_signal_ops(Resources& resources) {
  return std::make_unique<CudaSignalOps>(resources);
}

}  // namespace sonatlas::cuda
