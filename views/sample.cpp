#include "views/sample.hpp"

#include <xxhash.h>

#include <algorithm>
#include <compare>
#include <unordered_map>

#include "engine/library/rows.hpp"

namespace sonatlas::views {
namespace {

enum class Claim : std::uint8_t { pinned, labelled, none };

struct Ticket {
  Claim claim = Claim::none;
  std::uint64_t lot = 0;
  Index row = 0;

  auto operator<=>(const Ticket&) const = default;
};

std::vector<Ticket> draw_lots(const library::Library& library, const std::vector<Index>& rows,
                              std::uint64_t seed) {
  const std::vector<std::string> paths = values_of(library, schema::path, rows);
  std::vector<Ticket> tickets(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    tickets[i] = {Claim::none, XXH64(paths[i].data(), paths[i].size(), seed), rows[i]};
  }
  return tickets;
}

void favor_labelled(const std::vector<std::string>& labels, Index room,
                    std::vector<Ticket>& tickets) {
  std::vector<Ticket*> labelled;
  std::unordered_map<std::string_view, Ticket*> luckiest;
  for (std::size_t i = 0; i < tickets.size(); ++i) {
    if (labels[i].empty()) continue;
    labelled.push_back(&tickets[i]);
    Ticket*& best = luckiest[labels[i]];
    if (best == nullptr || tickets[i] < *best) best = &tickets[i];
  }
  if (std::ssize(labelled) <= room) {
    for (Ticket* ticket : labelled) ticket->claim = Claim::labelled;
  } else if (std::ssize(luckiest) <= room) {
    for (const auto& [label, ticket] : luckiest) ticket->claim = Claim::labelled;
  }
}

}  // namespace

std::vector<Index> fair_sample(const library::Library& library, const std::vector<Index>& rows,
                               Index limit, std::uint64_t seed, std::span<const Index> pinned) {
  if (std::ssize(rows) <= limit) return rows;
  std::vector<Ticket> tickets = draw_lots(library, rows, seed);
  favor_labelled(labels_of(library, rows), limit / 2, tickets);
  std::vector<bool> is_pinned(library.size());
  for (const Index row : pinned) is_pinned[row] = true;
  for (Ticket& ticket : tickets) {
    if (is_pinned[ticket.row]) ticket.claim = Claim::pinned;
  }

  std::ranges::nth_element(tickets, tickets.begin() + limit);
  std::vector<bool> won(library.size());
  for (const Ticket& ticket : std::span(tickets).first(limit)) won[ticket.row] = true;
  std::vector<Index> sample;
  std::ranges::copy_if(rows, std::back_inserter(sample), [&](Index row) { return won[row]; });
  return sample;
}

}  // namespace sonatlas::views
