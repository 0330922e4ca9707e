#include "jobs/listen/figure.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "render/plot/plot.hpp"

namespace sonatlas::jobs {
namespace {

constexpr Index most_prototype_lines = 8;
constexpr Index most_label_lines = 12;

render::Plot stream_plot(const Follower& follower, const library::PrototypeMap& map) {
  const stream::StreamHistory history = follower.history();
  const std::vector<double>& seconds = history.seconds();
  const Index count = std::ssize(map.prototypes());
  const bool by_label = count > most_prototype_lines;
  render::Plot plot{
      .title = follower.status().name,
      .subtitle = fmt::format("Reciprocal KL to each prototype, as a share of their sum{}",
                              by_label ? ", added up by label" : ""),
      .x = render::time_axis(0, seconds.empty() ? 1 : seconds.back()),
      .y = {.label = "Similarity", .range = {0, 1}}};
  if (seconds.empty()) {
    plot.subtitle = "Nothing was heard";
    return plot;
  }

  std::vector<render::LineLayer> lines;
  std::vector<Index> line_of(count);
  std::map<std::string, Index> first_line;
  std::map<std::string, int> lines_of_label;
  for (Index i = 0; i < count; ++i) {
    const library::Prototype& prototype = map.prototypes()[i];
    const auto [first, is_new] = first_line.emplace(prototype.label, std::ssize(lines));
    line_of[i] = by_label ? first->second : std::ssize(lines);
    if (by_label && !is_new) continue;
    lines.push_back(
        {.x = seconds,
         .y = std::vector<double>(seconds.size()),
         .color = rgb(std::stoul(map.color(prototype).substr(1), nullptr, 16)),
         .width = 2,
         .dashes = lines_of_label[prototype.label]++,
         .label = by_label ? prototype.label : prototype.label + ": " + prototype.title});
  }
  const Matrix divergences = map.divergences(history.gaussians());
  for (Index t = 0; t < divergences.rows(); ++t) {
    for (const stream::Share& share : stream::reciprocal_shares(divergences.row(t), count)) {
      lines[line_of[share.index]].y[t] += share.weight;
    }
  }
  if (std::ssize(lines) > most_label_lines) {
    std::ranges::stable_sort(lines, std::greater(), [](const render::LineLayer& line) {
      return std::ranges::max(line.y);
    });
    lines.resize(most_label_lines);
  }
  for (render::LineLayer& line : lines) plot.layers.emplace_back(std::move(line));
  return plot;
}

}  // namespace

render::Picture streams_figure(const Followers& followers, const library::PrototypeMap& map) {
  constexpr int width = 1000;
  constexpr int height = 380;
  std::vector<render::Picture> plots;
  plots.reserve(followers.size());
  for (const auto& follower : followers) {
    plots.push_back(render::plot_picture(stream_plot(*follower, map), width, height));
  }
  const int count = static_cast<int>(plots.size());
  const int columns = std::max(1, static_cast<int>(std::ceil(std::sqrt(count / 4.0))));
  const int rows = std::max(1, (count + columns - 1) / columns);
  return {columns * width, rows * height, [plots, columns](cairo_t* cairo) {
            render::set_color(cairo, render::paper_color);
            cairo_paint(cairo);
            for (int i = 0; i < std::ssize(plots); ++i) {
              const auto [row, column] = std::div(i, columns);
              cairo_save(cairo);
              cairo_translate(cairo, column * width, row * height);
              cairo_rectangle(cairo, 0, 0, width, height);
              cairo_clip(cairo);
              plots[i].draw(cairo);
              cairo_restore(cairo);
            }
          }};
}

}  // namespace sonatlas::jobs
