#include "engine/structure/sections.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::structure {
namespace {

constexpr double finest_step_seconds = 0.25;
constexpr Index most_steps = 1500;
constexpr double shortest_section_seconds = 3;
// Squared distance between the means of two sections that still count as one kind. A cell's own
// squared length is about 0.8.
constexpr double same_kind_distance = 0.3;

Matrix pooled_cells(Backend& backend, const Matrix& frames, Index cells) {
  if (frames.empty()) return {cells, frames.cols()};
  const Buffer<float> all = to_backend(backend, frames);
  Buffer<float> pooled(backend, cells, frames.cols());
  const std::array whole = {Segment{0, frames.rows()}};
  backend.signal().pool(all.view(), whole, cells, pooled.view());
  return to_host(backend, pooled.view());
}

double squared_length(std::span<const float> values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

// Pitch classes count by their shares, not by how loud the music is.
void to_shares(Matrix& chroma) {
  const double typical =
      std::sqrt(squared_length(chroma.flat()) / static_cast<double>(chroma.rows()));
  for (Index i = 0; i < chroma.rows(); ++i) {
    const double length = std::max(std::sqrt(squared_length(chroma.row(i))), 0.1 * typical + 1e-20);
    for (float& value : chroma.row(i)) value = static_cast<float>(value / length);
  }
}

// Averages each cell with its neighbours, to even out the notes of a bar, centres them, and scales
// them to a squared length of at most 1/2. Differences below `least_length` are too small to hear,
// and stay small: otherwise the ripple of a drone would pass for form.
Matrix standardized(const Matrix& cells, double least_length) {
  constexpr Index reach = 3;
  Matrix out(cells.rows(), cells.cols());
  const Index last = cells.rows() - 1;
  for (Index j = 0; j < cells.cols(); ++j) {
    double sum = 0;
    for (Index i = 0; i <= last; ++i) {
      for (Index near = i - reach; near <= i + reach; ++near) {
        // Mirrored at the ends.
        const Index row =
            std::clamp<Index>(near < 0 ? -near - 1 : std::min(near, 2 * last + 1 - near), 0, last);
        out(i, j) += cells(row, j) / (2 * reach + 1);
      }
      sum += out(i, j);
    }
    const auto mean = static_cast<float>(sum / static_cast<double>(cells.rows()));
    for (Index i = 0; i <= last; ++i) out(i, j) -= mean;
  }
  // The median, which a fade into silence does not move.
  std::vector<double> lengths;
  for (Index i = 0; i <= last; ++i) lengths.push_back(std::sqrt(squared_length(out.row(i))));
  std::vector<double> sorted = lengths;
  std::nth_element(sorted.begin(), sorted.begin() + last / 2, sorted.end());
  for (Index i = 0; i <= last; ++i) {
    const double scale = std::sqrt(0.5) / std::max({lengths[i], sorted[last / 2], least_length});
    for (float& value : out.row(i)) value = static_cast<float>(value * scale);
  }
  return out;
}

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  for (Index i = 0; i < both.rows(); ++i) {
    std::copy_n(left.row(i).begin(), left.cols(), both.row(i).begin());
    std::copy_n(right.row(i).begin(), right.cols(), both.row(i).begin() + left.cols());
  }
  return both;
}

// Row i is the sum of the cells before i.
Array2<double> running_sums(const Matrix& cells) {
  Array2<double> sums(cells.rows() + 1, cells.cols());
  for (Index i = 0; i < cells.rows(); ++i) {
    for (Index j = 0; j < cells.cols(); ++j) sums(i + 1, j) = sums(i, j) + cells(i, j);
  }
  return sums;
}

// The edges, 0 and the end among them, that make the matrix's blocks along the diagonal brightest,
// at a price for each. What an edge gains is the novelty there, under a kernel as large as the two
// sections that it parts: so chords that merely take turns gain nothing, whatever their length.
std::vector<Index> best_edges(const Array2<double>& sums, Index shortest, double price) {
  const Index cells = sums.rows() - 1;
  std::vector<double> best(cells + 1, -std::numeric_limits<double>::infinity());
  std::vector<Index> previous(cells + 1);
  best[0] = 0;
  for (Index end = shortest; end <= cells; ++end) {
    for (Index first = 0; first + shortest <= end; ++first) {
      double block = 0;
      for (Index j = 0; j < sums.cols(); ++j) {
        block += (sums(end, j) - sums(first, j)) * (sums(end, j) - sums(first, j));
      }
      const double score = best[first] + block / static_cast<double>(end - first) - price;
      if (score <= best[end]) continue;
      best[end] = score;
      previous[end] = first;
    }
  }
  std::vector<Index> edges{cells};
  while (edges.back() > 0) edges.push_back(previous[edges.back()]);
  std::reverse(edges.begin(), edges.end());
  return edges;
}

// For each section, the first section of its kind. Complete linkage: all of a kind are alike.
std::vector<Index> group_sections(const Array2<double>& sums, const std::vector<Index>& edges) {
  const Index count = std::ssize(edges) - 1;
  const auto mean = [&](Index section, Index j) {
    return (sums(edges[section + 1], j) - sums(edges[section], j)) /
           static_cast<double>(edges[section + 1] - edges[section]);
  };
  Array2<double> distance(count, count);
  for (Index a = 0; a < count; ++a) {
    for (Index b = 0; b < count; ++b) {
      for (Index j = 0; j < sums.cols(); ++j)
        distance(a, b) += std::pow(mean(a, j) - mean(b, j), 2);
    }
  }
  std::vector<Index> group(count);
  std::iota(group.begin(), group.end(), 0);
  for (;;) {
    Index kept = -1;
    Index joined = -1;
    double nearest = same_kind_distance;
    for (Index a = 0; a < count; ++a) {
      for (Index b = a + 1; b < count && group[a] == a; ++b) {
        if (group[b] != b || distance(a, b) >= nearest) continue;
        nearest = distance(a, b);
        kept = a;
        joined = b;
      }
    }
    if (kept < 0) return group;
    std::replace(group.begin(), group.end(), joined, kept);
    for (Index i = 0; i < count; ++i) {
      distance(kept, i) = distance(i, kept) = std::max(distance(kept, i), distance(joined, i));
    }
  }
}

}  // namespace

// The kernel is an outer product, so the correlation is the squared distance between the weighted
// means of the rows before and after. Near an end the kernel is cut, and the value scaled down.
std::vector<float> novelty_curve(const Matrix& rows, double deviation) {
  std::vector<double> taper(static_cast<std::size_t>(std::ceil(3 * deviation)));
  for (std::size_t k = 0; k < taper.size(); ++k) {
    taper[k] = std::exp(-0.5 * std::pow((static_cast<double>(k) + 0.5) / deviation, 2));
  }
  const double whole = std::accumulate(taper.begin(), taper.end(), 0.0);
  std::vector<float> novelty(rows.rows() + 1);
  for (Index i = 1; i < rows.rows(); ++i) {
    const Index reach = std::min({i, rows.rows() - i, std::ssize(taper)});
    double squares = 0;
    for (Index j = 0; j < rows.cols(); ++j) {
      double difference = 0;
      for (Index k = 0; k < reach; ++k)
        difference += taper[k] * (rows(i + k, j) - rows(i - 1 - k, j));
      squares += difference * difference;
    }
    novelty[i] = static_cast<float>(squares / (4 * whole * whole));
  }
  return novelty;
}

Form find_form(Backend& backend, const Matrix& mfcc, const Matrix& chroma, double seconds) {
  const Index steps = std::clamp<Index>(std::llround(seconds / finest_step_seconds), 1, most_steps);
  const double step = seconds / static_cast<double>(steps);
  Matrix shares = pooled_cells(backend, chroma, steps);
  to_shares(shares);
  const Matrix cells =
      side_by_side(standardized(pooled_cells(backend, mfcc, steps), 2), standardized(shares, 0.4));

  // A longer piece has longer sections: 2.5 seconds of evidence make an edge in two minutes of
  // music, and 5 in eight.
  const double scale = std::sqrt(std::max(seconds / 120, 1.0));
  const double kernel_seconds = std::min(4 * scale, std::max(seconds / 16, step));
  Form form{.step_seconds = step, .novelty = novelty_curve(cells, kernel_seconds / step)};

  const Array2<double> sums = running_sums(cells);
  const Index shortest = std::clamp<Index>(std::llround(shortest_section_seconds / step), 1, steps);
  const std::vector<Index> edges = best_edges(sums, shortest, 2.5 * scale / step);
  const std::vector<Index> groups = group_sections(sums, edges);
  std::vector<int> kinds(groups.size());
  int next_kind = 0;
  for (Index i = 0; i < std::ssize(groups); ++i) {
    kinds[i] = groups[i] == i ? next_kind++ : kinds[groups[i]];
    if (i == 0 || kinds[i] != kinds[i - 1]) {
      form.sections.push_back({static_cast<double>(edges[i]) * step, 0, kinds[i]});
    }
    form.sections.back().end_seconds = static_cast<double>(edges[i + 1]) * step;
  }
  return form;
}

std::string section_letter(int kind) {
  const std::string letter(1, static_cast<char>('A' + kind % 26));
  return kind < 26 ? letter : letter + std::to_string(kind / 26 + 1);
}

}  // namespace sonatlas::structure
