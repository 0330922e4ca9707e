#include "engine/similarity/table_rows.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "base/error.hpp"
#include "base/numbers.hpp"
#include "base/progress.hpp"
#include "base/random.hpp"

namespace sonatlas::similarity {

namespace {

// No term waits for the one before it. Adding zero turns -0 into 0.
std::uint64_t hash_of(std::span<const float> row) {
  std::uint64_t hash = 0;
  std::uint32_t place = 0;
  for (const float value : row) {
    const std::uint32_t bits = std::bit_cast<std::uint32_t>(value + 0.0F) ^ (place += 0x9e3779b9U);
    const std::uint64_t mixed = std::uint64_t{bits} * (bits ^ 0x85ebca6bU);
    hash += mixed ^ (mixed >> 29U);
  }
  return hash;
}

// Runs of rows for the threads, which are the same for any number of those.
constexpr Index run_rows = 2048;

Index runs_in(const Matrix& table) { return (table.rows() + run_rows - 1) / run_rows; }

void each_run(const Matrix& table, const std::function<void(Index, std::span<const float>)>& body) {
  parallel_for(runs_in(table), [&](Index run) {
    const Index rows = std::min(run_rows, table.rows() - run * run_rows);
    body(run, table.flat().subspan(run * run_rows * table.cols(), rows * table.cols()));
  });
}

}  // namespace

void require_finite(const Matrix& table, std::string_view name) {
  const std::span<const float> values = table.flat();
  std::atomic<bool> is_finite = true;
  each_run(table, [&](Index /*run*/, std::span<const float> run) {
    if (!all_finite(run)) is_finite = false;
  });
  if (is_finite) return;
  const auto bad =
      std::find_if(values.begin(), values.end(), [](float x) { return !std::isfinite(x); });
  const Index at = bad - values.begin();
  fail("{} must be finite, but row {}, column {} is {}", name, at / table.cols(), at % table.cols(),
       std::isnan(*bad) ? "NaN" : "infinite");
}

std::vector<Index> row_numbers(Index first, Index count) {
  std::vector<Index> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  return rows;
}

std::vector<Index> spread_sample(Index rows, Index count, std::uint64_t seed) {
  count = std::min(count, rows);
  Random random(seed);
  std::vector<Index> chosen(count);
  for (Index i = 0; i < count; ++i) {
    const Index first = i * rows / count;
    chosen[i] = first + random.below((i + 1) * rows / count - first);
  }
  return chosen;
}

void in_blocks(std::span<const Index> rows, Index block_rows,
               const std::function<void(Index, std::span<const Index>)>& body) {
  for (Index first = 0; first < std::ssize(rows); first += block_rows) {
    throw_if_interrupted();
    body(first, rows.subspan(first, std::min(block_rows, std::ssize(rows) - first)));
  }
}

double shift_row(std::span<const float> row, std::span<const double> origin, double scale,
                 std::span<float> out) {
  for (std::size_t c = 0; c < row.size(); ++c) {
    out[c] = static_cast<float>((row[c] - origin[c]) * scale);
  }
  return squared_length<float>(out);
}

Matrix normalized_rows(const Matrix& table) {
  Matrix units = table;
  parallel_for(units.rows(), [&](Index i) {
    const double squared = squared_length<float>(units.row(i));
    if (squared == 0) return;
    const double scale = 1 / std::sqrt(squared);
    for (float& value : units.row(i)) value = static_cast<float>(value * scale);
  });
  return units;
}

std::vector<double> column_averages(const Matrix& table) {
  Array2<double> sums(runs_in(table), table.cols());
  each_run(table, [&](Index run, std::span<const float> values) {
    double* sum = sums.row(run).data();
    for (std::size_t at = 0; at < values.size(); at += table.cols()) {
      for (Index c = 0; c < table.cols(); ++c) sum[c] += values[at + c];
    }
  });
  std::vector<double> means(table.cols());
  for (Index run = 0; run < sums.rows(); ++run) {
    for (Index c = 0; c < table.cols(); ++c) means[c] += sums(run, c);
  }
  for (double& mean : means) mean /= static_cast<double>(std::max<Index>(table.rows(), 1));
  return means;
}

double safe_scale(const Matrix& table) {
  std::vector<float> of_runs(runs_in(table));
  each_run(table, [&](Index run, std::span<const float> values) {
    of_runs[run] = largest_magnitude(values);
  });
  const float largest = largest_magnitude(of_runs);
  return largest > 0 ? std::ldexp(1.0, -std::ilogb(largest)) : 1;
}

EqualRows::EqualRows(const std::vector<const Matrix*>& tables) {
  std::vector<const Matrix*> used;
  Index rows = 0;
  for (const Matrix* table : tables) {
    rows = std::max(rows, table->rows());
    if (!table->empty()) used.push_back(table);
  }
  const auto equal = [&](Index a, Index b) {
    return std::all_of(used.begin(), used.end(), [&](const Matrix* table) {
      return std::equal(table->row(a).begin(), table->row(a).end(), table->row(b).begin());
    });
  };
  std::vector<std::uint64_t> hashes(rows);
  parallel_for(rows, [&](Index i) {
    std::uint64_t hash = 0;
    for (const Matrix* table : used) {
      hash = mix_bits(hash + hash_of(table->row(i)));
    }
    hashes[i] = hash;
  });
  std::unordered_multimap<std::uint64_t, Index> by_hash(rows);
  for (Index i = 0; i < rows; ++i) {
    const auto [begin, end] = by_hash.equal_range(hashes[i]);
    const auto match =
        std::find_if(begin, end, [&](const auto& entry) { return equal(entry.second, i); });
    groups_.push_back(match == end ? std::ssize(firsts_) : groups_[match->second]);
    if (match == end) {
      firsts_.push_back(i);
      by_hash.emplace(hashes[i], i);
    }
  }
}

void EqualRows::equalize(Matrix& values) const {
  for (Index i = 0; i < values.rows(); ++i) {
    const Index first = firsts_[groups_[i]];
    if (first != i) std::copy_n(values.row(first).data(), values.cols(), values.row(i).data());
  }
}

}  // namespace sonatlas::similarity
