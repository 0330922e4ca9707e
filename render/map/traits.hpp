// What can be said of each song in a word or two, and so of a region of the map.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::render {

enum class TraitKind {
  genre,
  label,
  artist,
  album,
  model_tag,
  tempo,
  pulse,
  metre,
  swing,
  brightness,
  bass,
  key,
  length,
};

// A song has it or not.
struct Trait {
  TraitKind kind = TraitKind::genre;
  std::string words;  // "Jazz", "fast"
};

struct SongTraits {
  std::vector<Trait> all;
  // Song i has all[held[k]] for k from offsets[i] up to offsets[i + 1], none of them twice.
  std::vector<Index> offsets{0};
  std::vector<std::int32_t> held;

  Index songs() const { return std::ssize(offsets) - 1; }
  std::span<const std::int32_t> of(Index song) const {
    return std::span(held).subspan(offsets[song], offsets[song + 1] - offsets[song]);
  }
};

}  // namespace sonatlas::render
