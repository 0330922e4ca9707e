// The palette that every picture shares.
#pragma once

#include "base/color.hpp"

namespace sonatlas::render {

constexpr Color paper_color = rgb(0xFAF8F4);
constexpr Color ink_color = rgb(0x22242B);
constexpr Color muted_color = rgb(0x6E7079);
constexpr Color rule_color = rgb(0xDDD9D0);
constexpr Color accent_color = rgb(0xC8502B);

}  // namespace sonatlas::render
