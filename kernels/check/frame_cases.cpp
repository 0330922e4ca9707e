// Operations on the frames of a batch of songs. Each reference describes one song.
#include <cmath>

#include "kernels/check/trial.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::check {
namespace {

struct SongBatch {
  Trial& trial;
  SignalOps& signal;
  std::span<const Matrix> songs;
  Segments segments;
  View<const float> frames;
  View<float> out;
};

enum class Results { per_frame, in_place, per_song, square_per_song };

struct SongOperation {
  std::string name;
  std::string variant;
  Results results;
  void (*call)(const SongBatch& batch);
  Exact (*reference)(const Matrix& song);
  Tolerance tolerance = {2e-6, 2e-6};
};

struct BatchShape {
  std::string name;
  Index cols;
  std::vector<Index> lengths;
};

constexpr Index pooled_blocks = 6;
constexpr Index correlation_lags = 50;
constexpr Index difference_lag = 2;
constexpr Index filter_dilation = 5;

// What a call is given for a song follows from that song, so that it is the same in any batch.
LogScale scale_of(const Matrix& song) {
  return {1 + static_cast<float>(song.rows() % 5), 0.01F * static_cast<float>(1 + song.rows() % 3)};
}

float origin_of(const Matrix& song, Index col) {
  return 0.9F + 0.05F * static_cast<float>((song.rows() + col) % 5);
}

View<const float> origins_of(const SongBatch& batch) {
  const auto origin = [&](Index i, Index c) { return origin_of(batch.songs[i], c); };
  return batch.trial.input(tabulate<float>(std::ssize(batch.songs), batch.frames.cols, origin));
}

Matrix projection_weights(Index cols) {
  return tabulate<float>(cols, cols / 2 + 1, [&](Index i, Index j) {
    return std::cos(static_cast<double>(i * (j + 1))) / static_cast<double>(cols);
  });
}

template <class Value>
Exact each_frame(const Matrix& song, const Value& value) {
  return tabulate(song.rows(), song.cols(), value);
}

// Zero for no terms.
template <class Term>
double mean_of(Index count, const Term& term) {
  return count <= 0 ? 0 : sum_of(count, term) / static_cast<double>(count);
}

void call_log_scale(const SongBatch& batch) {
  std::vector<LogScale> scales(batch.songs.size());
  std::ranges::transform(batch.songs, scales.begin(), scale_of);
  batch.signal.log_scale(batch.frames, batch.segments, scales, batch.out);
}

Exact exact_log_scale(const Matrix& song) {
  const LogScale scale = scale_of(song);
  return each_frame(song, [&](Index t, Index c) {
    return std::log(double{scale.gain} * song(t, c) + scale.offset);
  });
}

void call_project(const SongBatch& batch) {
  batch.signal.project(batch.frames, batch.segments,
                       batch.trial.input(projection_weights(batch.frames.cols)), batch.out);
}

Exact exact_project(const Matrix& song) {
  const Matrix weights = projection_weights(song.cols());
  return tabulate(song.rows(), weights.cols(), [&](Index t, Index j) {
    return sum_of(song.cols(), [&](Index c) { return double{song(t, c)} * weights(c, j); });
  });
}

// With `hidden`: three taps, rectified and residual. Otherwise one tap, to fewer columns.
template <bool hidden>
Matrix filter_weights(Index cols) {
  return tabulate<float>(
      hidden ? 3 * cols : cols, hidden ? cols : cols / 2 + 1, [&](Index i, Index j) {
        return std::sin(static_cast<double>((i + 1) * (j + 2))) / static_cast<double>(cols);
      });
}

float filter_bias(Index /*row*/, Index col) { return 0.1F * static_cast<float>(col % 3 - 1); }

template <bool hidden>
void call_filter(const SongBatch& batch) {
  const Matrix weights = filter_weights<hidden>(batch.frames.cols);
  const View<const float> bias = batch.trial.input(tabulate<float>(1, weights.cols(), filter_bias));
  batch.signal.filter_frames(batch.frames, batch.segments,
                             {batch.trial.input(weights), bias, filter_dilation, hidden, hidden},
                             batch.out);
}

template <bool hidden>
Exact exact_filter(const Matrix& song) {
  const Matrix weights = filter_weights<hidden>(song.cols());
  return tabulate(song.rows(), weights.cols(), [&](Index t, Index j) {
    const double sum = filter_bias(0, j) + sum_of(weights.rows(), [&](Index k) {
                         const Index row = hidden ? t + (k / song.cols() - 1) * filter_dilation : t;
                         if (row < 0 || row >= song.rows()) return 0.0;
                         return double{song(row, k % song.cols())} * weights(k, j);
                       });
    return hidden ? std::max(sum, 0.0) + song(t, j) : sum;
  });
}

template <Difference kind>
void call_difference(const SongBatch& batch) {
  batch.signal.difference(batch.frames, batch.segments, difference_lag, kind, batch.out);
}

template <Difference kind>
Exact exact_difference(const Matrix& song) {
  return each_frame(song, [&](Index t, Index c) {
    const double change = t < difference_lag ? 0 : double{song(t, c)} - song(t - difference_lag, c);
    return kind == Difference::rise_only ? std::max(change, 0.0) : change;
  });
}

void call_moments(const SongBatch& batch) {
  const Index d = batch.frames.cols;
  batch.signal.mean_and_variance(batch.frames, batch.segments, batch.out.col_range(0, d),
                                 batch.out.cols > d ? batch.out.col_range(d, d) : View<float>{});
}

template <Index moments>
Exact exact_moments(const Matrix& song) {
  return tabulate(1, moments * song.cols(), [&](Index /*row*/, Index place) {
    const Index c = place % song.cols();
    const double mean = mean_of(song.rows(), [&](Index t) { return song(t, c); });
    if (place == c) return mean;
    return mean_of(song.rows(), [&](Index t) { return (song(t, c) - mean) * (song(t, c) - mean); });
  });
}

void call_covariance(const SongBatch& batch) {
  batch.signal.covariance(batch.frames, batch.segments, origins_of(batch), batch.out);
}

template <bool with_mean>
Exact centered_frames(const Matrix& song) {
  return each_frame(song, [&](Index t, Index c) {
    return double{song(t, c)} - (with_mean ? origin_of(song, c) : 0);
  });
}

Exact exact_covariance(const Matrix& song) {
  const Exact x = centered_frames<true>(song);
  const Index d = song.cols();
  return tabulate(1, d * d, [&](Index /*row*/, Index place) {
    return mean_of(x.rows(),
                   [&, r = place / d, c = place % d](Index t) { return x(t, r) * x(t, c); });
  });
}

// Some frames are shorter than this, and some longer.
float length_floor_for(Index cols) { return 0.55F * std::sqrt(static_cast<float>(cols)); }

template <bool with_mean, bool to_unit>
void call_center(const SongBatch& batch) {
  batch.signal.center(batch.frames, batch.segments,
                      with_mean ? origins_of(batch) : View<const float>{},
                      to_unit ? length_floor_for(batch.frames.cols) : 0, batch.out);
}

template <bool with_mean>
Exact exact_units(const Matrix& song) {
  Exact x = centered_frames<with_mean>(song);
  for (Index t = 0; t < x.rows(); ++t) {
    const double length = std::sqrt(sum_of(x.cols(), [&](Index c) { return x(t, c) * x(t, c); }));
    for (double& value : x.row(t)) value /= std::max<double>(length, length_floor_for(x.cols()));
  }
  return x;
}

void call_pool(const SongBatch& batch) {
  batch.signal.pool(batch.frames, batch.segments, pooled_blocks, batch.out);
}

Exact exact_pool(const Matrix& song) {
  return tabulate(pooled_blocks, song.cols(), [&](Index block, Index c) {
    const Index first = block * song.rows() / pooled_blocks;
    const Index end = std::max((block + 1) * song.rows() / pooled_blocks, first + 1);
    return mean_of(std::min(end, song.rows()) - first, [&](Index t) { return song(first + t, c); });
  });
}

void call_autocorrelate(const SongBatch& batch) {
  batch.signal.autocorrelate(batch.frames, batch.segments, batch.out);
}

Exact exact_autocorrelation(const Matrix& song) {
  return tabulate(1, correlation_lags, [&](Index /*row*/, Index lag) {
    return mean_of(song.rows() - lag, [&](Index t) {
      return sum_of(song.cols(), [&](Index c) { return double{song(t, c)} * song(t + lag, c); });
    });
  });
}

// Lays the songs out with untouchable rows between some of them, and checks the operation.
// Returns the last song's rows of the result.
Exact try_songs(Trial& trial, const SongOperation& operation, std::span<const Matrix> songs,
                Index cols) {
  std::vector<Segment> segments;
  Index rows = 0;
  for (const Matrix& song : songs) {
    segments.push_back({rows + std::ssize(segments) % 3, song.rows()});
    rows = segments.back().first + song.rows();
  }
  const bool by_frame =
      operation.results == Results::per_frame || operation.results == Results::in_place;
  const Exact of_nothing = operation.reference(Matrix(0, cols));
  Matrix frames(rows + 1, cols, static_cast<float>(untouched));
  Exact expected(by_frame ? frames.rows() : std::ssize(songs) * of_nothing.rows(),
                 of_nothing.cols(), untouched);
  Segment last;
  for (Index i = 0; i < std::ssize(songs); ++i) {
    std::ranges::copy(songs[i].flat(), frames.data() + segments[i].first * cols);
    const Exact result = operation.reference(songs[i]);
    last = {by_frame ? segments[i].first : i * result.rows(), result.rows()};
    std::ranges::copy(result.flat(), expected.data() + last.first * expected.cols());
  }

  const bool in_place = operation.results == Results::in_place;
  const View<float> out =
      in_place ? trial.in_out(frames) : trial.output(expected.rows(), expected.cols());
  operation.call({trial, trial.backend().signal(), songs, segments,
                  in_place ? View<const float>(out) : trial.input(frames), out});
  const Exact got = trial.read(out);
  trial.expect(got, expected, operation.tolerance);
  if (operation.results == Results::square_per_song) trial.require_symmetric(got, cols);
  return tabulate(last.count, got.cols(), [&](Index i, Index j) { return got(last.first + i, j); });
}

void try_song_operation(Trial& trial, const SongOperation& operation, const BatchShape& shape) {
  std::vector<Matrix> songs(shape.lengths.size());
  std::ranges::transform(shape.lengths, songs.begin(),
                         [&](Index length) { return trial.noise(length, shape.cols, 0, 2); });
  const Exact in_batch = try_songs(trial, operation, songs, shape.cols);
  if (songs.size() < 2) return;
  trial.require(try_songs(trial, operation, {&songs.back(), 1}, shape.cols) == in_batch,
                "a song's result depends on its batch");
}

void try_gram(Trial& trial, Index songs, Index blocks, Index cols) {
  const Matrix pooled = trial.noise(songs * blocks, cols);
  const View<const float> on_backend = trial.input(pooled);
  const View<float> out = trial.output(songs, blocks * blocks);
  SignalOps& signal = trial.backend().signal();
  signal.gram(on_backend, blocks, out);
  const auto exact = [&](Index song, Index place) {
    const Index i = song * blocks + place / blocks;
    const Index j = song * blocks + place % blocks;
    return sum_of(cols, [&](Index c) { return double{pooled(i, c)} * pooled(j, c); });
  };
  const Exact got = trial.read(out);
  trial.expect(got, tabulate(songs, blocks * blocks, exact), {5e-6, 2e-6});
  trial.require_symmetric(got, blocks);

  if (songs < 2) return;
  const View<float> alone = trial.output(1, blocks * blocks);
  signal.gram(on_backend.row_range((songs - 1) * blocks, blocks), blocks, alone);
  trial.require(trial.read(alone) == trial.read(out.row_range(songs - 1, 1)),
                "a song's result depends on its batch");
}

std::vector<SongOperation> song_operations() {
  using enum Results;
  using enum Difference;
  return {
      {"log_scale", "", per_frame, call_log_scale, exact_log_scale},
      {"log_scale", ", in place", in_place, call_log_scale, exact_log_scale},
      {"project", "", per_frame, call_project, exact_project},
      {"filter_frames", "", per_frame, call_filter<false>, exact_filter<false>},
      {"filter_frames", ", residual", per_frame, call_filter<true>, exact_filter<true>},
      {"difference", "", per_frame, call_difference<signed_value>, exact_difference<signed_value>},
      {"difference", ", rises", per_frame, call_difference<rise_only>, exact_difference<rise_only>},
      {"mean_and_variance", "", per_song, call_moments, exact_moments<2>},
      {"mean_and_variance", ", mean only", per_song, call_moments, exact_moments<1>},
      {"covariance", "", square_per_song, call_covariance, exact_covariance},
      {"center", "", per_frame, call_center<true, false>, centered_frames<true>},
      {"center", ", unit, in place", in_place, call_center<true, true>, exact_units<true>},
      {"center", ", unit, no mean", per_frame, call_center<false, true>, exact_units<false>},
      {"pool", "", per_song, call_pool, exact_pool},
      {"autocorrelate", "", per_song, call_autocorrelate, exact_autocorrelation, {2e-5, 2e-5}}};
}

}  // namespace

void add_frame_cases(std::vector<Case>& cases) {
  std::vector<Index> many(44);
  for (Index i = 0; i < std::ssize(many); ++i) many[i] = 250 + 3 * i;
  const std::vector<BatchShape> shapes = {{"no songs", 4, {}},
                                          {"one value", 1, {1}},
                                          {"ragged", 20, {0, 1, 2, 128, 129, 0, 300, 17}},
                                          {"wide", 181, {3, 21}},
                                          {"many songs", 9, std::move(many)},
                                          {"one long song", 2, {17000}}};
  for (const SongOperation& operation : song_operations()) {
    for (const BatchShape& shape : shapes) {
      cases.push_back({operation.name, shape.name + operation.variant,
                       [=](Trial& trial) { try_song_operation(trial, operation, shape); }});
    }
  }
  const auto add_gram = [&](Index songs, Index blocks, Index cols) {
    cases.push_back({"gram", fmt::format("{} songs of {} x {}", songs, blocks, cols),
                     [=](Trial& trial) { try_gram(trial, songs, blocks, cols); }});
  };
  add_gram(0, 4, 3);
  add_gram(1, 1, 1);
  add_gram(2, 128, 20);
  add_gram(70, 7, 5);
}

}  // namespace sonatlas::check
