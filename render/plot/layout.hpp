// Pictures made of pictures, on paper.
#pragma once

#include <string>
#include <vector>

#include "render/canvas.hpp"

namespace sonatlas::render {

// Row after row. A column is as wide as its widest picture, and a row as high as its highest.
// Pictures without a size are left out.
Picture picture_grid(std::vector<Picture> pictures, int columns, int gap = 0);
Picture picture_row(std::vector<Picture> pictures, int gap = 0);
Picture picture_column(std::vector<Picture> pictures, int gap = 0);

// Scaled to fit the size, and centred in it.
Picture fitted_picture(Picture picture, int width, int height);

// Under a large heading, with a margin all round.
Picture titled_picture(Picture picture, std::string title, std::string subtitle = {});

// Writes `stem`.png and `stem`.svg.
void save_png_and_svg(const Picture& picture, const Path& stem);

}  // namespace sonatlas::render
