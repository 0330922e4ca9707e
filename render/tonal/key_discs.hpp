// A piece's keys as translucent discs that grow on Lerdahl's grid (Mardirossian and Chew 2007).
#pragma once

#include <string>
#include <vector>

#include "render/canvas.hpp"

namespace sonatlas::render {

// Keys are numbered as in the library: 0 to 11 major, 12 to 23 minor, -1 unknown.
struct KeyTimeline {
  std::string title;  // of the piece; may be empty
  int key = -1;
  std::vector<int> sequence;  // one key for each equal slice
  double start_seconds = 0;   // the span that the slices cover
  double seconds = 0;
  bool uncertain = false;  // of `key`
};

// "A minor, 8A", "A minor? 8A (uncertain)" or "key unknown".
std::string whole_key_caption(const KeyTimeline& timeline);

// The last frame, with its title, colour wheel and time line. Any size from about 420 x 380.
Picture key_discs_picture(const KeyTimeline& timeline, int width = 900, int height = 760);

// One small frame for each slice. The height follows from their number.
Picture key_strip_picture(const KeyTimeline& timeline, int width = 1500);

// What the video shows at a time in the piece.
Picture key_frame_picture(const KeyTimeline& timeline, double seconds, int width, int height);

// When the frame after the one at `seconds` is due: soon while a disc grows, and later otherwise.
double next_key_frame_seconds(const KeyTimeline& timeline, double seconds);

}  // namespace sonatlas::render
