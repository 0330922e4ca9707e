#include "render/map/regions.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "base/random.hpp"
#include "base/text.hpp"
#include "render/map/parts.hpp"
#include "render/map/placement.hpp"

namespace sonatlas::render {
namespace {

// Genres lie in stripes, artists in squares and tempos in bands, each with some songs astray.
struct MadeMap {
  explicit MadeMap(Index songs) {
    Random random(songs);
    std::map<std::string, std::int32_t> ids;
    for (Index i = 0; i < songs; ++i) {
      const GlyphPoint at = points.emplace_back(GlyphPoint{random.uniform(), random.uniform()});
      const auto near = [&](double place, int steps) {
        const double share = random.uniform() < 0.25 ? random.uniform() : place;
        return std::to_string(static_cast<int>(share * steps));
      };
      std::set<std::string>& own = words.emplace_back();
      for (const Trait& trait : {Trait{TraitKind::genre, "genre" + near(at.x, 5)},
                                 Trait{TraitKind::artist, "artist" + near(at.x, 9) + near(at.y, 9)},
                                 Trait{TraitKind::tempo, "tempo" + near(at.y, 4)},
                                 Trait{TraitKind::model_tag, "everywhere"}}) {
        const auto [id, is_new] = ids.emplace(trait.words, traits.all.size());
        if (is_new) traits.all.push_back(trait);
        traits.held.push_back(id->second);
        own.insert(trait.words);
      }
      traits.offsets.push_back(std::ssize(traits.held));
    }
  }

  // The share of the songs that have one of the words in "a / b".
  double share(const std::vector<Index>& songs, const std::string& either) const {
    const std::vector<std::string> wanted = split(either, ' ');
    const auto has = [&](Index song) {
      return std::ranges::any_of(wanted, [&](const auto& w) { return words[song].contains(w); });
    };
    return static_cast<double>(std::ranges::count_if(songs, has)) / std::ssize(songs);
  }

  std::vector<GlyphPoint> points;
  std::vector<std::set<std::string>> words;
  SongTraits traits;
};

TEST(Regions, AreTrulyAndUniquelyNamedAtEveryLevel) {
  for (const auto& [songs, level_count] : {std::pair{11, 0U}, {40, 1U}, {300, 2U}, {5000, 3U}}) {
    const MadeMap map(songs);
    std::vector<Index> all(songs);
    std::iota(all.begin(), all.end(), 0);
    const std::vector<MapRegions> levels = name_region_levels(map.points, map.traits, 14);
    ASSERT_EQ(levels.size(), level_count);
    for (const MapRegions& level : levels) {
      std::set<std::string> names;
      std::set<Index> placed;
      std::size_t before = songs;
      for (const auto& [members, centre, radius, name] : level) {
        EXPECT_TRUE(names.insert(name).second) << name;
        EXPECT_LE(members.size(), std::exchange(before, members.size()));
        std::size_t within = 0;
        for (const Index song : members) {
          EXPECT_TRUE(placed.insert(song).second);
          within += squared_distance(map.points[song], centre) <= radius * radius ? 1 : 0;
        }
        EXPECT_GE(2 * within, members.size());
        const std::size_t dot = name.find("·");
        for (const std::string& side :
             {name.substr(0, dot), name.substr(dot == std::string::npos ? 0 : dot)}) {
          EXPECT_GE(map.share(members, side), 0.5) << name;
          EXPECT_GE(map.share(members, side), map.share(all, side) + 0.149) << name;
        }
      }
      EXPECT_GT(placed.size(), all.size() / 2);
    }
  }
}

TEST(Regions, ThatTouchAndHaveOneNameBecomeOne) {
  Random random(1);
  std::vector<GlyphPoint> points;
  SongTraits traits{.all = {{TraitKind::genre, "Jazz"}, {TraitKind::genre, "Rock"}}};
  for (int i = 0; i < 100; ++i) {
    points.push_back({50 * (i % 2) + random.uniform(), random.uniform()});
    traits.held.push_back(i % 2);
    traits.offsets.push_back(i + 1);
  }
  const MapRegions regions = name_regions(points, traits, 4);
  ASSERT_EQ(regions.size(), 2U);
  for (const MapRegion& region : regions) {
    EXPECT_EQ(region.songs.size(), 50U);
    EXPECT_NEAR(region.centre.x, region.name == "Jazz" ? 0.5 : 50.5, 0.15);
  }
}

TEST(MapParts, AreCompactWhateverTheOrderOfThePoints) {
  std::vector<GlyphPoint> points = MadeMap(6000).points;
  const auto parts = divide_map(points, 25);
  ASSERT_EQ(parts.size(), 25U);
  double sum = 0;
  for (const std::vector<Index>& part : parts) {
    const GlyphPoint centre = centre_of(points, part);
    for (const Index i : part) sum += squared_distance(points[i], centre);
  }
  // Squares with a side of 1/5 give side² / 6.
  EXPECT_LT(sum / 6000, 1.1 * 0.04 / 6);

  std::reverse(points.begin(), points.end());
  auto reversed = divide_map(points, 25);
  for (std::vector<Index>& part : reversed) {
    for (Index& i : part) i = 5999 - i;
    std::reverse(part.begin(), part.end());
  }
  EXPECT_EQ(reversed, parts);
  EXPECT_EQ(divide_map(std::vector<GlyphPoint>(30), 5).size(), 1U);
}

}  // namespace
}  // namespace sonatlas::render
