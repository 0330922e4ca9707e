#include "engine/similarity/links.hpp"

#include <algorithm>
#include <array>

#include "base/parallel.hpp"

namespace sonatlas::similarity {
namespace {

constexpr Index forward_links = 12;
constexpr Index most_links = 20;
constexpr Index most_candidates = 32;

// Votes for the rows that one row's paths lead to, in an open hash table.
class Ballot {
 public:
  Ballot() { places_.fill(0); }

  void vote(RowId id) { ++votes_[entry(id)]; }
  void bar(RowId id) { votes_[entry(id)] = barred; }

  // The most voted for, and among equals the first met. Leaves the ballot empty.
  template <class Allowed>
  void elect(std::span<RowId> elected, const Allowed& is_allowed) {
    std::array<Index, most_votes + 1> with_votes{};
    for (Index e = 1; e <= count_; ++e) {
      places_[slots_[e]] = 0;
      votes_[e] = votes_[e] > 0 && is_allowed(ids_[e]) ? std::min(votes_[e], most_votes) : 0;
      ++with_votes[votes_[e]];
    }
    int least = most_votes;
    Index room = std::ssize(elected);  // for those with the least votes
    for (; least > 1 && with_votes[least] < room; --least) room -= with_votes[least];
    for (Index e = 1, filled = 0; e <= count_; ++e) {
      if (votes_[e] > least || (votes_[e] == least && room-- > 0)) elected[filled++] = ids_[e];
    }
    count_ = 0;
  }

 private:
  static constexpr int barred = -1000000;
  static constexpr int most_votes = 8;
  static constexpr unsigned slot_bits = 12;
  static constexpr Index capacity = 2048;  // above most_links squared and the longest list

  Index entry(RowId id) {
    std::uint32_t slot = static_cast<std::uint32_t>(id) * 0x9e3779b1U >> (32 - slot_bits);
    for (; places_[slot] != 0; slot = (slot + 1) % places_.size()) {
      if (ids_[places_[slot]] == id) return places_[slot];
    }
    places_[slot] = static_cast<std::uint16_t>(++count_);
    ids_[count_] = id;
    slots_[count_] = static_cast<std::uint16_t>(slot);
    votes_[count_] = 0;
    return count_;
  }

  std::array<std::uint16_t, 1U << slot_bits> places_;  // entries count from 1
  std::array<RowId, capacity> ids_{};
  std::array<int, capacity> votes_{};
  std::array<std::uint16_t, capacity> slots_{};
  Index count_ = 0;
};

bool holds(std::span<const RowId> ids, RowId id) {
  int matches = 0;
  for (const RowId other : ids) matches += static_cast<int>(other == id);
  return matches > 0;
}

}  // namespace

Links::Links(const Neighbors& lists, const Links* before)
    : links_(lists.index.rows(), most_links, no_row), new_(links_.rows(), ~0U) {
  const Index forward = std::min(forward_links, lists.index.cols());
  std::vector<std::uint8_t> counts(links_.rows());
  parallel_for(links_.rows(), [&](Index row) {
    for (const RowId other : lists.index.row(row).first(forward)) {
      if (other != no_row) links_(row, counts[row]++) = other;
    }
  });
  // Place by place, so that a row's links go back to those that rank it highest.
  for (Index c = 0; c < forward; ++c) {
    for (Index row = 0; row < links_.rows(); ++row) {
      const RowId other = lists.index(row, c);
      if (other == no_row || counts[other] == most_links) continue;
      if (!holds(links_.row(other), static_cast<RowId>(row))) {
        links_(other, counts[other]++) = static_cast<RowId>(row);
      }
    }
  }
  if (before == nullptr) return;
  parallel_for(links_.rows(), [&](Index row) {
    for (Index c = 0; c < counts[row]; ++c) {
      if (holds(before->links_.row(row), links_(row, c))) new_[row] &= ~(1U << c);
    }
  });
}

Array2<RowId> Links::candidates(std::span<const Index> rows, const Neighbors& lists,
                                const Cells* cells) const {
  constexpr Index run = 256;
  Array2<RowId> chosen(std::ssize(rows), most_candidates);
  parallel_for((chosen.rows() + run - 1) / run, [&](Index part) {
    Ballot ballot;
    std::vector<Index> last_visitor(cells != nullptr ? cells->count() : 0, -1);
    for (Index i = part * run; i < std::min(chosen.rows(), (part + 1) * run); ++i) {
      const Index row = rows[i];
      ballot.bar(static_cast<RowId>(row));
      for (const RowId known : lists.index.row(row)) ballot.bar(known);
      for (Index a = 0; a < most_links && links_(row, a) != no_row; ++a) {
        const RowId via = links_(row, a);
        const std::uint32_t open = (new_[row] >> a & 1U) != 0 ? ~0U : new_[via];
        for (Index b = 0; b < most_links && links_(via, b) != no_row; ++b) {
          if ((open >> b & 1U) != 0) ballot.vote(links_(via, b));
        }
      }
      if (cells != nullptr) {
        for (const RowId cell : cells->first_visited(row)) last_visitor[cell] = row;
      }
      std::ranges::fill(chosen.row(i), row);
      ballot.elect(chosen.row(i), [&](RowId id) {
        return cells == nullptr || last_visitor[cells->cell_of(id)] != row;
      });
    }
  });
  return chosen;
}

}  // namespace sonatlas::similarity
