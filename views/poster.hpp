// From a library to what its pictures show.
#pragma once

#include <string>
#include <vector>

#include "engine/library/library.hpp"
#include "render/glyph/poster.hpp"

namespace sonatlas::views {

struct PosterStyle {
  std::string title;               // empty: the name of the folder that holds the songs
  std::string embedding = "umap";  // or "mds"
  double contrast_percent = 0;
  bool deuteranomaly = false;
};

// Of these rows, in this order.
render::Poster read_poster(const library::Library& library, const std::vector<Index>& rows,
                           const PosterStyle& style);

// Some of a poster's songs, without their traits. `sample` has their rows, in the poster's order.
render::Poster sampled_poster(const render::Poster& whole, const std::vector<Index>& sample);

// Changes whenever the pictures of the poster would.
std::string poster_digest(const render::Poster& poster, const std::string& settings);

}  // namespace sonatlas::views
