// The names that are true of some songs, and set them apart from the whole map.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "render/map/traits.hpp"

namespace sonatlas::render {

struct RegionName {
  std::string text;  // "Jazz"; "Jazz · slow", both; "Jazz / Blues", either
  std::string key;   // the same for names that differ only in order, case or Unicode form
  double merit = 0;
};

class RegionNamer {
 public:
  // The traits must outlive it.
  explicit RegionNamer(const SongTraits& traits);

  // Best first. Each side of a "·" holds for at least half of these songs, and for a clearly
  // smaller share of all songs. What is true of two sets of songs is true of both together.
  std::vector<RegionName> names_for(std::span<const Index> songs) const;

 private:
  struct Phrase;

  std::vector<Phrase> common_traits(std::span<const Index> songs) const;
  void add_alternatives(std::span<const Index> songs, const std::vector<Phrase>& common,
                        std::vector<RegionName>& names) const;

  const SongTraits& traits_;
  std::vector<double> overall_shares_;
};

}  // namespace sonatlas::render
