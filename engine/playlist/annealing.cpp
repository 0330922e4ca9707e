#include "engine/playlist/annealing.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <utility>

#include "base/progress.hpp"
#include "base/random.hpp"

namespace sonatlas::playlist {
namespace {

// The costs rank the wishes. Passing over a song for one that is half as wanted costs about 2.
// A leap or a clash costs more the wider it is, so that it can shrink until it is gone.
constexpr double tempo_leap_cost = 20;
constexpr double close_artist_cost = 300;
constexpr double key_clash_cost = 1200;
constexpr double missing_song_cost = 10000;

double mixing_cost(const Candidate& a, const Candidate& b) {
  const double percent =
      a.bpm > 0 && b.bpm > 0 ? tempo_step_percent(a.bpm, b.bpm) : small_tempo_step_percent;
  double cost = std::min(percent, small_tempo_step_percent) / 3;
  if (percent > small_tempo_step_percent)
    cost += tempo_leap_cost * std::min(percent / small_tempo_step_percent, 6.0);
  const int steps = wheel_steps(a.key, b.key);
  return cost + (steps > 1 ? key_clash_cost * (1 + 0.1 * (steps - 2)) : 0);
}

// Every move cuts the list at a few seams and joins the pieces anew, so only what reaches across a
// seam is costed again. Seam i lies before song i.
class Annealer {
 public:
  Annealer(std::span<const Candidate> candidates, const Wishes& wishes, Order order, Order spare,
           std::uint64_t seed)
      : songs_(candidates),
        wishes_(wishes),
        order_(std::move(order)),
        spare_(std::move(spare)),
        random_(seed),
        usual_count_(static_cast<double>(order_.size())) {
    for (const Index i : order_) seconds_ += songs_[i].seconds;
    usual_seconds_ = std::max(seconds_ / usual_count_, 1.0);
    int artists = 0;
    for (const Candidate& song : songs_) {
      for (const int artist : song.artists) artists = std::max(artists, artist + 1);
    }
    heard_.resize(artists);
  }

  const Order& order() const { return order_; }

  double whole_cost() {
    double cost = length_cost(seconds_);
    for (Index i = 0; i < size(); ++i)
      cost += song_cost(order_[i]) + (i > 0 ? seam_cost(i, i - 1) : 0);
    return cost;
  }

  void run(Index moves, double first_temperature) {
    constexpr double last_temperature = 0.1;
    const double cooling =
        std::pow(last_temperature / first_temperature, 1.0 / static_cast<double>(moves));
    temperature_ = first_temperature;
    for (Index move = 0; move < moves; ++move, temperature_ *= cooling) {
      if (move % 4096 == 0) throw_if_interrupted();
      const Index kind = random_.below(spare_.empty() && wishes_.seconds == 0 ? 3 : 7);
      if (kind < 3) {
        reorder(kind);
      } else {
        trade(kind < 5 || wishes_.seconds == 0 ? 0 : kind == 5 ? 1 : -1);
      }
    }
  }

 private:
  using Seams = std::initializer_list<Index>;  // rising

  Index size() const { return std::ssize(order_); }
  Index first_free() const { return wishes_.keeps_first ? 1 : 0; }
  Index end_of_free() const { return size() - (wishes_.is_path ? 1 : 0); }

  // By the second, where the length is in seconds, lest fewer and longer songs come cheaper.
  double song_cost(Index song) const {
    const double share = wishes_.seconds > 0 ? songs_[song].seconds / usual_seconds_ : 1;
    return 4 * std::log1p(songs_[song].reluctance) * share;
  }

  double length_cost(double seconds) const {
    if (wishes_.seconds == 0) return 0;
    const double tolerance = length_tolerance_seconds(wishes_.seconds);
    const double off = std::abs(seconds - wishes_.seconds);
    const double far_off = std::max(off - std::max(tolerance, usual_seconds_ / 2), 0.0);
    return 20 * off / std::max(tolerance, usual_seconds_ / 2) +
           (off > tolerance ? 2 * tempo_leap_cost : 0) +
           missing_song_cost * far_off / usual_seconds_;
  }

  double step_cost(const Candidate& a, const Candidate& b) const {
    const double apart = std::abs(a.place - b.place);
    const double cost = wishes_.is_path ? usual_count_ * apart * apart : std::min(apart, 1.0);
    return cost + (wishes_.harmonic ? mixing_cost(a, b) : 0);
  }

  // Of the pairs of songs that lie on both sides of a seam, but for those that begin before
  // `floor`.
  double seam_cost(Index seam, Index floor) {
    if (seam <= 0 || seam >= size() || seam == floor) return 0;
    double cost = step_cost(songs_[order_[seam - 1]], songs_[order_[seam]]);
    const Index gap = wishes_.artist_gap;
    ++visit_;
    for (Index i = std::max(floor, seam - gap); i < seam; ++i) {
      for (const int artist : songs_[order_[i]].artists) heard_[artist] = {visit_, i};
    }
    for (Index i = seam; i < std::min(seam + gap, size()); ++i) {
      for (const int artist : songs_[order_[i]].artists) {
        auto& [visit, place] = heard_[artist];
        // Nearer costs more, so that a gap that cannot be kept is still made as wide as it can be.
        if (std::exchange(visit, 0) == visit_ && i - place <= gap) {
          cost += close_artist_cost * (1 + 1 / static_cast<double>(i - place));
        }
      }
    }
    return cost;
  }

  double cost_at(Seams seams) {
    double cost = 0;
    Index floor = 0;
    for (const Index seam : seams) cost += seam_cost(seam, std::exchange(floor, seam));
    return cost;
  }

  bool accepts(double rise) {
    return rise <= 0 || random_.uniform() < std::exp(-rise / temperature_);
  }

  // Swaps two songs, reverses those between them, or moves a few past the rest of them.
  void reorder(Index kind) {
    constexpr Index furthest = 2000;
    const Index count = end_of_free() - first_free();
    if (count < 2) return;
    const Index reach = std::min(count - 1, random_.below(2) == 0 ? Index{20} : furthest);
    const Index apart = 1 + random_.below(reach);
    const Index a = first_free() + random_.below(count - apart);
    const Index end = a + apart + 1;
    const auto at = [&](Index place) { return order_.begin() + place; };
    if (kind == 0) {
      const auto swap = [&] { std::iter_swap(at(a), at(end - 1)); };
      attempt({a, a + 1, end - 1, end}, {a, a + 1, end - 1, end}, 0, swap, swap);
    } else if (kind == 1) {
      const auto reverse = [&] { std::reverse(at(a), at(end)); };
      attempt({a, end}, {a, end}, 0, reverse, reverse);
    } else {
      const Index few = 1 + random_.below(std::min<Index>(apart, 3));
      const Index cut = random_.below(2) == 0 ? a + few : end - few;
      const Index joint = a + end - cut;
      attempt(
          {a, cut, end}, {a, joint, end}, 0, [&] { std::rotate(at(a), at(cut), at(end)); },
          [&] { std::rotate(at(a), at(joint), at(end)); });
    }
  }

  // Few songs mix with two given ones, so the best of some is tried.
  Index likely_spare(Index before, Index after) {
    std::pair<double, Index> best{std::numeric_limits<double>::infinity(), 0};
    for (int draw = 0; draw < (wishes_.harmonic ? 8 : 1); ++draw) {
      const Index pick = random_.below(std::ssize(spare_));
      double cost = 0;
      for (const Index place : {before, after}) {
        if (place >= 0 && place < size())
          cost += mixing_cost(songs_[order_[place]], songs_[spare_[pick]]);
      }
      if (cost < best.first) best = {cost, pick};
    }
    return best.second;
  }

  // Takes a spare song for one of the list; or, with a `growth` of 1 or -1, adds or drops one.
  void trade(int growth) {
    const bool takes = growth >= 0;
    const bool drops = growth <= 0;
    const Index places = end_of_free() - first_free() + (drops ? 0 : 1);
    const bool is_full = wishes_.songs > 0 && size() >= wishes_.songs;
    if (places < 1 || (takes && spare_.empty()) || (growth > 0 && is_full) || size() + growth < 1)
      return;
    const Index place = first_free() + random_.below(places);
    const Index pick = takes ? likely_spare(place - 1, place + (drops ? 1 : 0)) : 0;
    const Index in = takes ? spare_[pick] : -1;
    const Index out = drops ? order_[place] : -1;
    if (drops && songs_[out].required) return;
    const double seconds =
        seconds_ + (takes ? songs_[in].seconds : 0) - (drops ? songs_[out].seconds : 0);
    const double rise = length_cost(seconds) - length_cost(seconds_) + (takes ? song_cost(in) : 0) -
                        (drops ? song_cost(out) : 0);
    const auto put = [&](Index song, bool replaces) {
      if (song < 0) {
        order_.erase(order_.begin() + place);
      } else if (replaces) {
        order_[place] = song;
      } else {
        order_.insert(order_.begin() + place, song);
      }
    };
    if (!attempt(
            {place, place + (drops ? 1 : 0)}, {place, place + (takes ? 1 : 0)}, rise,
            [&] { put(in, drops); }, [&] { put(out, takes); })) {
      return;
    }
    seconds_ = seconds;
    if (drops) spare_.push_back(out);
    if (!takes) return;
    spare_[pick] = spare_.back();
    spare_.pop_back();
  }

  bool attempt(Seams before, Seams after, double rise, const auto& change, const auto& undo) {
    rise -= cost_at(before);
    change();
    if (accepts(rise + cost_at(after))) return true;
    undo();
    return false;
  }

  std::span<const Candidate> songs_;
  Wishes wishes_;
  Order order_;
  Order spare_;
  Random random_;
  double usual_count_;
  double usual_seconds_ = 0;
  double seconds_ = 0;
  double temperature_ = 0;
  Index visit_ = 0;
  std::vector<std::pair<Index, Index>> heard_;  // by artist: in which visit to a seam, and where
};

}  // namespace

Order anneal(std::span<const Candidate> candidates, const Wishes& wishes, const Order& order,
             const Order& spare, std::uint64_t seed) {
  // A short list can afford to forget its first order. A long one is only mended.
  const Index size = std::ssize(order);
  const Index slowness = 1 + std::min(wishes.artist_gap, size) / 8;
  const Index moves = std::min<Index>(20'000 * (size + 5), 2'000'000 / slowness);
  Annealer first(candidates, wishes, order, spare, seed);
  Annealer annealer = first;
  annealer.run(moves, moves >= 5000 * size ? key_clash_cost / 3 : 1);
  if (annealer.whole_cost() > first.whole_cost()) {
    first.run(moves / 4, 0.1);
    return first.order();
  }
  return annealer.order();
}

}  // namespace sonatlas::playlist
