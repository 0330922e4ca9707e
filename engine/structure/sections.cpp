#include "engine/structure/sections.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "engine/structure/repeats.hpp"

namespace sonatlas::structure {
namespace {

constexpr double shortest_section_seconds = 3;
// Squared distance between the means of two sections that still count as one kind. A cell's own
// squared length is about 0.8.
constexpr double same_kind_distance = 0.3;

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
  // Time runs along the rows, so that all blocks that end together are summed side by side.
  Matrix by_time(sums.cols(), sums.rows());
  for (Index i = 0; i <= cells; ++i) {
    for (Index j = 0; j < sums.cols(); ++j) by_time(j, i) = static_cast<float>(sums(i, j));
  }
  std::vector<double> best(cells + 1, -std::numeric_limits<double>::infinity());
  std::vector<Index> previous(cells + 1);
  std::vector<float> blocks;
  best[0] = 0;
  for (Index end = shortest; end <= cells; ++end) {
    blocks.assign(end - shortest + 1, 0);
    for (Index j = 0; j < by_time.rows(); ++j) {
      const float total = by_time(j, end);
      std::transform(
          blocks.begin(), blocks.end(), by_time.row(j).begin(), blocks.begin(),
          [&](float sum, float before) { return sum + (total - before) * (total - before); });
    }
    for (Index first = 0; first < std::ssize(blocks); ++first) {
      const double score = best[first] + blocks[first] / static_cast<double>(end - first) - price;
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

// A longer piece has longer sections: 2.5 seconds of evidence make an edge in two minutes of music,
// and 5 in eight.
double form_scale(const FormCells& cells) {
  return std::sqrt(
      std::max(static_cast<double>(cells.values.rows()) * cells.step_seconds / 120, 1.0));
}

// By the sound alone. Neighbours differ in kind.
std::vector<CellRun> runs_of_one_sound(const FormCells& cells) {
  const Array2<double> sums = running_sums(cells.values);
  const Index shortest = std::clamp<Index>(
      std::llround(shortest_section_seconds / cells.step_seconds), 1, cells.values.rows());
  const std::vector<Index> edges =
      best_edges(sums, shortest, 2.5 * form_scale(cells) / cells.step_seconds);
  const std::vector<Index> groups = group_sections(sums, edges);
  std::vector<CellRun> runs;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (i == 0 || groups[i] != groups[i - 1])
      runs.push_back({edges[i], 0, static_cast<int>(groups[i])});
    runs.back().end = edges[i + 1];
  }
  return runs;
}

double on_bar_line(double seconds, const std::vector<double>& bars) {
  constexpr double reach_seconds = 0.75;
  const auto near = std::ranges::lower_bound(bars, seconds - reach_seconds);
  return near != bars.end() && *near < seconds + reach_seconds ? *near : seconds;
}

// A change of rhythm takes over an edge that is near it, and else makes one.
void start_section_at(double seconds, std::vector<Section>& sections) {
  const auto nearest = std::ranges::min_element(
      sections, {}, [&](const Section& each) { return std::abs(each.start_seconds - seconds); });
  if (nearest != sections.begin() &&
      std::abs(nearest->start_seconds - seconds) < shortest_section_seconds) {
    nearest->start_seconds = seconds;
    return;
  }
  const auto next = std::ranges::upper_bound(sections, seconds, {}, &Section::start_seconds);
  sections.insert(next, {.start_seconds = seconds, .kind = std::prev(next)->kind});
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

std::vector<float> novelty_of(const FormCells& cells) {
  const double rows = static_cast<double>(cells.values.rows());
  const std::vector<float> sounding = novelty_curve(
      cells.values, std::min(4 * form_scale(cells) / cells.step_seconds, std::max(rows / 16, 1.0)));
  std::vector<float> novelty(cells.steps + 1);
  for (std::size_t i = 0; i < cells.sounding.size(); ++i) novelty[cells.sounding[i]] = sounding[i];
  return novelty;
}

std::vector<Section> find_sections(const FormCells& cells, const Landmarks& landmarks) {
  std::vector<Section> sections;
  for (const CellRun& run : split_repeats(cells, runs_of_one_sound(cells))) {
    const double start = static_cast<double>(cells.sounding[run.first]) * cells.step_seconds;
    sections.push_back({run.first == 0 ? 0 : on_bar_line(start, landmarks.bars), 0, run.kind});
  }
  const std::vector<Section>& stretches = landmarks.stretches;
  for (std::size_t i = 1; i < stretches.size(); ++i) {
    start_section_at(stretches[i].start_seconds, sections);
  }
  std::vector<std::pair<int, int>> kinds;  // of sound and of rhythm
  for (std::size_t i = 0; i < sections.size(); ++i) {
    Section& section = sections[i];
    section.end_seconds = i + 1 < sections.size()
                              ? sections[i + 1].start_seconds
                              : static_cast<double>(cells.steps) * cells.step_seconds;
    const auto later =
        std::ranges::upper_bound(stretches, section.start_seconds, {}, &Section::start_seconds);
    const std::pair kind{section.kind, later == stretches.begin() ? 0 : std::prev(later)->kind};
    section.kind = static_cast<int>(std::ranges::find(kinds, kind) - kinds.begin());
    if (section.kind == std::ssize(kinds)) kinds.push_back(kind);
  }
  return sections;
}

std::string section_letter(int kind) {
  const std::string letter(1, static_cast<char>('A' + kind % 26));
  return kind < 26 ? letter : letter + std::to_string(kind / 26 + 1);
}

}  // namespace sonatlas::structure
