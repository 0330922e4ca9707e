#include "render/map/names.hpp"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "base/spelling.hpp"

namespace sonatlas::render {
namespace {

constexpr Index least_named_songs = 3;
constexpr std::size_t longest_pair_letters = 44;

// People's words say more than a model's, and those more than a measurement.
double weight_of(TraitKind kind) {
  switch (kind) {
    case TraitKind::genre:
      return 1;
    case TraitKind::label:
      return 0.95;
    case TraitKind::artist:
      return 0.85;
    case TraitKind::album:
      return 0.75;
    case TraitKind::model_tag:
      return 0.65;
    case TraitKind::pulse:
    case TraitKind::bass:
    case TraitKind::length:
      return 0.2;
    default:
      return 0.25;
  }
}

bool is_peoples_word(TraitKind kind) { return kind <= TraitKind::album; }

// Two words on one subject, such as "fast · 150–160 BPM", say no more than one.
bool complement_each_other(TraitKind a, TraitKind b) {
  const auto subject = [](TraitKind kind) {
    return kind == TraitKind::label   ? TraitKind::genre
           : kind == TraitKind::album ? TraitKind::artist
                                      : kind;
  };
  return a == TraitKind::model_tag || subject(a) != subject(b);
}

// How far a share has come from that of the whole map towards all songs; 0 if it does not stand
// out.
double prominence(double share, double overall) {
  const double gain = share - overall;
  return share >= 0.5 && gain >= std::max(0.15, 0.3 * (1 - overall)) ? gain / (1 - overall) : 0;
}

}  // namespace

struct RegionNamer::Phrase {
  std::int32_t id = 0;
  const Trait* trait = nullptr;
  std::string key;
  double share = 0;
  double merit = 0;

  bool fits_beside(const Phrase& other) const {
    return key != other.key &&
           character_count(trait->words + other.trait->words) <= longest_pair_letters;
  }

  RegionName joined(const std::string& sign, const Phrase& other, double joint_merit) const {
    return {trait->words + sign + other.trait->words,
            std::min(key, other.key) + sign + std::max(key, other.key), joint_merit};
  }
};

RegionNamer::RegionNamer(const SongTraits& traits)
    : traits_(traits), overall_shares_(traits.all.size()) {
  for (const std::int32_t id : traits.held) ++overall_shares_[id];
  for (double& share : overall_shares_) share /= static_cast<double>(traits.songs());
}

// Those of at least a quarter of the songs, best first.
std::vector<RegionNamer::Phrase> RegionNamer::common_traits(std::span<const Index> songs) const {
  std::unordered_map<std::int32_t, Index> counts;
  for (const Index song : songs) {
    for (const std::int32_t id : traits_.of(song)) ++counts[id];
  }
  std::vector<Phrase> common;
  for (const auto& [id, count] : counts) {
    if (count < 2 || 4 * count < std::ssize(songs)) continue;
    const Trait& trait = traits_.all[id];
    const double share = static_cast<double>(count) / static_cast<double>(songs.size());
    const double merit = weight_of(trait.kind) * prominence(share, overall_shares_[id]);
    common.push_back(
        {id, &trait, loose_text(trait.words), share, count >= least_named_songs ? merit : 0});
  }
  std::sort(common.begin(), common.end(), [](const Phrase& a, const Phrase& b) {
    return std::tie(b.merit, b.share, a.trait->kind, a.key) <
           std::tie(a.merit, a.share, b.trait->kind, b.key);
  });
  // A tag may list any number of values, and pairs are made of them.
  common.resize(std::min<std::size_t>(common.size(), 24));
  return common;
}

// "Jazz / Blues": each is half as common again here as elsewhere, and most songs have one of them.
void RegionNamer::add_alternatives(std::span<const Index> songs, const std::vector<Phrase>& common,
                                   std::vector<RegionName>& names) const {
  const auto stands_out = [&](const Phrase& phrase) {
    return is_peoples_word(phrase.trait->kind) && phrase.share >= 1.5 * overall_shares_[phrase.id];
  };
  for (auto a = common.begin(); a != common.end(); ++a) {
    if (!stands_out(*a)) continue;
    for (auto b = a + 1; b != common.end(); ++b) {
      if (a->trait->kind != b->trait->kind || !stands_out(*b) || !a->fits_beside(*b)) continue;
      const Index either = std::ranges::count_if(songs, [&](Index song) {
        return std::ranges::any_of(traits_.of(song),
                                   [&](std::int32_t id) { return id == a->id || id == b->id; });
      });
      const double merit =
          prominence(static_cast<double>(either) / static_cast<double>(songs.size()),
                     overall_shares_[a->id] + overall_shares_[b->id]);
      if (merit > 0 && either >= least_named_songs) {
        names.push_back(a->joined(" / ", *b, 0.7 * weight_of(a->trait->kind) * merit));
      }
    }
  }
}

std::vector<RegionName> RegionNamer::names_for(std::span<const Index> songs) const {
  const std::vector<Phrase> common = common_traits(songs);
  std::vector<RegionName> names;
  for (auto a = common.begin(); a != common.end() && a->merit > 0; ++a) {
    names.push_back({a->trait->words, a->key, a->merit});
    // A genre or an artist stands alone unless it must be told from another region's; a word for
    // the sound is too vague to.
    const double cost = 0.3 * weight_of(a->trait->kind) - 0.05;
    for (auto b = a + 1; b != common.end() && b->merit > 0; ++b) {
      if (!complement_each_other(a->trait->kind, b->trait->kind) || !a->fits_beside(*b)) continue;
      const double merit = a->merit + 0.5 * b->merit - cost;
      const bool in_order = a->trait->kind <= b->trait->kind;
      names.push_back(in_order ? a->joined(" · ", *b, merit) : b->joined(" · ", *a, merit));
    }
  }
  add_alternatives(songs, common, names);
  std::ranges::stable_sort(names, std::greater(), &RegionName::merit);
  return names;
}

}  // namespace sonatlas::render
