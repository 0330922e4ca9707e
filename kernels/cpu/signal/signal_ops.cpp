#include "kernels/signal_ops.hpp"

#include "kernels/cpu/parts.hpp"
#include "kernels/cpu/signal/filter_simd.hpp"
#include "kernels/cpu/signal/transforms.hpp"

namespace sonatlas::cpu {
namespace {

// Sums run in float over this many rows, and in double beyond.
constexpr Index float_sum_rows = 256;

template <class T>
View<T> rows_of(View<T> frames, Segment segment) {
  return frames.row_range(segment.first, segment.count);
}

// One row, as often as `like` has rows.
View<const float> repeated(const float* row, View<const float> like) {
  return {row, like.rows, like.cols, 0};
}

// The means over the rows of frames - origin, or of its square.
class RowAverager {
 public:
  explicit RowAverager(Index cols) : zeros_(cols), sum_(cols), squares_(cols), total_(cols) {}

  void mean(View<const float> frames, float* out) { average(frames, zeros_.data(), sum_, out); }
  void variance(View<const float> frames, const float* mean, float* out) {
    average(frames, mean, squares_, out);
  }

 private:
  void average(View<const float> frames, const float* origin, const std::vector<float>& part,
               float* out) {
    std::ranges::fill(total_, 0.0);
    for (Index first = 0; first < frames.rows; first += float_sum_rows) {
      loops_.sum_rows(frames.row_range(first, std::min(float_sum_rows, frames.rows - first)),
                      origin, sum_.data(), squares_.data());
      for (Index i = 0; i < frames.cols; ++i) total_[i] += part[i];
    }
    const double share = 1 / static_cast<double>(std::max<Index>(frames.rows, 1));
    for (Index i = 0; i < frames.cols; ++i) out[i] = static_cast<float>(total_[i] * share);
  }

  const SignalLoops& loops_ = signal_loops();
  std::vector<float> zeros_;
  std::vector<float> sum_;
  std::vector<float> squares_;
  std::vector<double> total_;
};

void mirror_upper_triangle(View<float> square) {
  for (Index i = 0; i < square.rows; ++i) {
    for (Index j = 0; j < i; ++j) square.row(i)[j] = square.row(j)[i];
  }
}

// Each segment is computed apart, with shapes that depend on it alone, because BLAS may round
// differently for different shapes.
class CpuSignalOps final : public SignalOps {
 public:
  explicit CpuSignalOps(Executor executor) : executor_(executor) {}

  std::unique_ptr<SpectrumPlan> plan_spectra(const SpectrumSpec& spec) override {
    return std::make_unique<CpuSpectrumPlan>(spec);
  }

  void band_spectra(SpectrumPlan& plan, View<const float> samples, std::span<const Index> starts,
                    View<float> bands) override {
    executor_.chunks(std::ssize(starts), 256, [&](Index first, Index count) {
      static_cast<const CpuSpectrumPlan&>(plan).run(samples.data, starts.subspan(first, count),
                                                    bands.row_range(first, count));
    });
  }

  void decimate(View<const float> samples, View<const float> taps, Index factor,
                View<float> out) override {
    executor_.chunks(out.size(), 1 << 16, [&](Index first, Index count) {
      signal_loops().decimate(samples.data + first * factor, taps.data, taps.cols, factor, count,
                              out.data + first);
    });
  }

  void sum_squares(View<const float> samples, std::span<const Index> edges,
                   View<float> out) override {
    const SignalLoops& loops = signal_loops();
    for (Index i = 0; i < out.size(); ++i) {
      out.data[i] = loops.sum_squares(samples.data + edges[i], edges[i + 1] - edges[i]);
    }
  }

  void log_scale(View<const float> frames, Segments segments, std::span<const LogScale> scales,
                 View<float> out) override {
    if (frames.empty()) return;
    each(segments, [&](Index i, Segment segment) {
      signal_loops().log_scale(rows_of(frames, segment), scales[i], rows_of(out, segment));
    });
  }

  void project(View<const float> frames, Segments segments, View<const float> weights,
               View<float> out) override {
    each(segments, [&](Index /*i*/, Segment segment) {
      sgemm(rows_of(frames, segment), weights, rows_of(out, segment), {});
    });
  }

  void filter_frames(View<const float> frames, Segments segments, const FrameFilter& filter,
                     View<float> out) override {
    each(segments, [&](Index /*i*/, Segment segment) {
      filter_rows(rows_of(frames, segment), filter, rows_of(out, segment));
    });
  }

  void difference(View<const float> frames, Segments segments, Index lag, Difference kind,
                  View<float> out) override {
    each(segments, [&](Index /*i*/, Segment segment) {
      const Index blank = std::min(lag, segment.count);
      for (Index t = 0; t < blank; ++t) std::fill_n(out.row(segment.first + t), out.cols, 0.0F);
      const Segment later{segment.first + blank, segment.count - blank};
      signal_loops().subtract(rows_of(frames, later), frames.row_range(segment.first, later.count),
                              kind, rows_of(out, later));
    });
  }

  void mean_and_variance(View<const float> frames, Segments segments, View<float> mean,
                         View<float> variance) override {
    each(segments, [&](Index i, Segment segment) {
      RowAverager averager(frames.cols);
      averager.mean(rows_of(frames, segment), mean.row(i));
      if (!variance.empty())
        averager.variance(rows_of(frames, segment), mean.row(i), variance.row(i));
    });
  }

  void covariance(View<const float> frames, Segments segments, View<const float> mean,
                  View<float> out) override {
    const Index d = frames.cols;
    each(segments, [&](Index i, Segment segment) {
      Matrix scratch(float_sum_rows, d);
      std::vector<double> total(d * d);
      const View<float> square{out.row(i), d, d, d};
      for (Index first = 0; first < segment.count; first += float_sum_rows) {
        const View<float> centered{scratch.data(), std::min(float_sum_rows, segment.count - first),
                                   d, d};
        signal_loops().subtract(frames.row_range(segment.first + first, centered.rows),
                                repeated(mean.row(i), centered), Difference::signed_value,
                                centered);
        sgemm(centered, centered, square, {.transpose_a = true});
        for (Index k = 0; k < d * d; ++k) total[k] += square.data[k];
      }
      const auto count = static_cast<double>(std::max<Index>(segment.count, 1));
      for (Index k = 0; k < d * d; ++k) square.data[k] = static_cast<float>(total[k] / count);
      mirror_upper_triangle(square);
    });
  }

  void center(View<const float> frames, Segments segments, View<const float> mean,
              float length_floor, View<float> out) override {
    const std::vector<float> zeros(frames.cols);
    each(segments, [&](Index i, Segment segment) {
      const View<float> target = rows_of(out, segment);
      signal_loops().subtract(rows_of(frames, segment),
                              repeated(mean.empty() ? zeros.data() : mean.row(i), target),
                              Difference::signed_value, target);
      if (length_floor > 0) signal_loops().normalize_rows(target, length_floor);
    });
  }

  void pool(View<const float> frames, Segments segments, Index blocks, View<float> out) override {
    each(segments, [&](Index i, Segment segment) {
      RowAverager averager(frames.cols);
      for (Index block = 0; block < blocks; ++block) {
        const Index first = block * segment.count / blocks;
        const Index end = std::max((block + 1) * segment.count / blocks, first + 1);
        averager.mean(frames.row_range(segment.first + first, std::min(end, segment.count) - first),
                      out.row(i * blocks + block));
      }
    });
  }

  void gram(View<const float> pooled, Index blocks, View<float> out) override {
    executor_.each(out.rows, [&](Index i) {
      const View<const float> rows = pooled.row_range(i * blocks, blocks);
      const View<float> square{out.row(i), blocks, blocks, blocks};
      sgemm(rows, rows, square, {.transpose_b = true});
      mirror_upper_triangle(square);
    });
  }

  void autocorrelate(View<const float> frames, Segments segments, View<float> out) override {
    each(segments, [&](Index i, Segment segment) {
      autocorrelate_segment(rows_of(frames, segment), {out.row(i), out.row(i) + out.cols});
    });
  }

 private:
  template <class Body>
  void each(Segments segments, const Body& body) const {
    executor_.each(std::ssize(segments), [&](Index i) { body(i, segments[i]); });
  }

  Executor executor_;
};

}  // namespace

std::unique_ptr<SignalOps> make_signal_ops(Executor executor) {
  return std::make_unique<CpuSignalOps>(executor);
}

}  // namespace sonatlas::cpu
