#include "render/map/legend.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/text.hpp"
#include "render/glyph/marks.hpp"
#include "render/glyph/vision.hpp"
#include "render/text.hpp"

namespace sonatlas::render {
namespace {

constexpr Color other_label_color = rgb(0x77797F);
constexpr Color no_label_color = rgb(0xC9C6BF);

}  // namespace

LabelLegend::LabelLegend(const Poster& poster, double strength) {
  std::map<std::string, Index> counts;
  for (const PosterSong& song : poster.songs) ++counts[song.label];
  for (const auto& [label, songs] : counts) {
    if (!label.empty()) entries_.push_back({label, songs});
  }
  if (entries_.empty()) return;
  std::stable_sort(entries_.begin(), entries_.end(),
                   [](const Entry& a, const Entry& b) { return a.songs > b.songs; });
  named_ = std::min(entries_.size(), label_palette.size());
  Entry others{counted(std::ssize(entries_) - named_, "other label"), 0, other_label_color};
  for (std::size_t i = named_; i < entries_.size(); ++i) others.songs += entries_[i].songs;
  entries_.resize(named_);
  for (std::size_t i = 0; i < named_; ++i) entries_[i].color = label_palette[i];
  if (others.songs > 0) entries_.push_back(others);
  if (counts[""] > 0) entries_.push_back({"no label", counts[""], no_label_color});

  for (Entry& entry : entries_) {
    entry.color = {std::lerp(paper_color.red, entry.color.red, strength),
                   std::lerp(paper_color.green, entry.color.green, strength),
                   std::lerp(paper_color.blue, entry.color.blue, strength)};
    if (poster.deuteranomaly) entry.color = with_deuteranomaly(entry.color);
  }
}

Color LabelLegend::color(const std::string& label) const {
  if (label.empty()) return entries_.back().color;
  std::size_t i = 0;
  while (i < named_ && entries_[i].name != label) ++i;
  return entries_[i].color;
}

void LabelLegend::draw(cairo_t* cairo, const MapArea& area) const {
  const double step = std::min(0.125 * area.width, area.height / (std::ssize(entries_) + 1));
  const double size = 0.48 * step;
  double y = area.top + step;
  for (const Entry& entry : entries_) {
    const Mark swatch{
        .x = area.left + 0.4 * step, .y = y, .radius = 0.36 * step, .color = entry.color};
    paint_marks_with_cairo(cairo, {&swatch, 1});
    const std::string count = split(counted(entry.songs, "song"), ' ').front();
    const TextStyle count_style{.size = 0.85 * size, .color = muted_color, .align = Align::right};
    const double room = area.width - 1.2 * step - text_width(cairo, count, count_style);
    draw_text(cairo, entry.name, area.left + step, y + 0.35 * size,
              {.size = size, .max_width = room});
    draw_text(cairo, count, area.left + area.width, y + 0.35 * size, count_style);
    y += step;
  }
}

}  // namespace sonatlas::render
