// What the map and the atlas sheets show, and the frame that they share.
#pragma once

#include <cairo.h>

#include <array>
#include <string>
#include <vector>

#include "render/glyph/glyph.hpp"
#include "render/map/traits.hpp"

namespace sonatlas::render {

struct PosterSong {
  Index id = 0;
  std::string path;
  std::string title;
  std::string artist;
  std::string label;
  std::array<float, glyph_axes> parameters{};  // its glyph would take twenty times the room
  GlyphPoint position;                         // in the embedding, with y pointing up
};

struct Poster {
  std::string title;
  std::string note;               // how the glyphs were altered, if they were
  std::vector<PosterSong> songs;  // in atlas order; at least one
  SongTraits traits;              // of the same songs, or of none
  bool deuteranomaly = false;
  Index sampled_from = 0;  // how many songs these are a sample of; 0 if they are all

  Glyph glyph(Index place) const;
};

// A page's margins, which grow with its width.
struct PosterFrame {
  explicit PosterFrame(int page_width);

  int width;
  int side;
  int top;     // holds the heading
  int bottom;  // holds the footnote
};

struct PosterWords {
  std::string subtitle;
  std::string corner;  // opposite the subtitle
  std::string footnote;
};

// Paper, heading and footnote. Under the heading runs a ribbon of all the songs' colours in atlas
// order, which is taller over the songs [first, first + count).
void draw_poster_frame(cairo_t* cairo, const Poster& poster, int width, int height,
                       const PosterWords& words, Index first, Index count);

}  // namespace sonatlas::render
