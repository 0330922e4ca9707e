#include "engine/library/prototype_map.hpp"

#include <algorithm>
#include <cmath>

#include "base/json.hpp"
#include "base/numbers.hpp"
#include "kernels/select.hpp"

namespace sonatlas::library {
namespace {

constexpr Index placing_prototypes = 3;

double four_decimals(double value) { return std::round(value * 1e4) / 1e4; }

// From the first few to all others.
double median_distance(const similarity::KlTable& table) {
  const Matrix rows = table.rows({0, std::min<Index>(table.size(), 32)});
  std::vector<float> distances;
  for (Index i = 0; i < rows.rows(); ++i) {
    distances.insert(distances.end(), rows.row(i).begin() + i + 1, rows.row(i).end());
  }
  return median_in_place(distances);
}

}  // namespace

Json placement_json(const Placement& placement) {
  Json json = {{"label", nullptr},
               {"color", nullptr},
               {"confidence", four_decimals(placement.confidence)},
               {"position", nullptr},
               {"nearest", Json::array()}};
  if (placement.nearest.empty()) return json;
  json["label"] = placement.label;
  json["color"] = placement.color;
  json["position"] = {four_decimals(placement.place.x), four_decimals(placement.place.y)};
  for (const NearPrototype& near : placement.nearest) {
    json["nearest"].push_back({{"prototype", near.id},
                               {"title", near.title},
                               {"label", near.label},
                               {"color", near.color},
                               {"distance", four_decimals(near.distance)},
                               {"weight", four_decimals(near.weight)}});
  }
  return json;
}

// A stream asks for one row at a time, which is too little work for a GPU.
PrototypeMap::PrototypeMap(const PrototypeFile& file, int votes, Index revision)
    : colors_(file.colors), votes_(votes), revision_(revision) {
  for (const Prototype& prototype : file.prototypes) {
    if (prototype.dormant) continue;
    prototypes_.push_back(prototype);
    layout_.push_back(prototype.place);
  }
  if (prototypes_.empty()) return;
  const Index count = std::ssize(prototypes_);
  const Index d = std::ssize(prototypes_.front().mean);
  similarity::Gaussians gaussians{Matrix(count, d), Matrix(count, d * d)};
  for (Index i = 0; i < count; ++i) {
    if (std::ssize(prototypes_[i].mean) != d) fail("the prototypes' Gaussians differ in size");
    std::ranges::copy(prototypes_[i].mean, gaussians.means.row(i).begin());
    std::ranges::copy(prototypes_[i].covariance, gaussians.covariances.row(i).begin());
  }
  backend_ = open_backend({"cpu"});
  usual_distance_ = median_distance(table_.emplace(*backend_, gaussians));
}

const Prototype* PrototypeMap::find(Index id) const {
  const auto found = std::ranges::find(prototypes_, id, &Prototype::id);
  return found == prototypes_.end() ? nullptr : &*found;
}

Matrix PrototypeMap::divergences(const similarity::Gaussians& queries) const {
  if (!table_) return {queries.means.rows(), 0};
  const std::lock_guard lock(backend_mutex_);
  return table_->divergences(queries);
}

Placement PrototypeMap::place(std::span<const float> divergences) const {
  Placement placement{.usual_distance = usual_distance_};
  const std::vector<stream::Share> shares =
      stream::reciprocal_shares(divergences, placing_prototypes);
  placement.place = stream::blend_places(shares, layout_);
  for (const auto& [index, distance, weight] : shares) {
    const Prototype& near = prototypes_[index];
    placement.nearest.push_back({near.id, near.title, near.label, color(near), distance, weight});
  }
  // Votes weigh 1 / KL^2: with 1 / KL, two far prototypes of one label outvote a near one.
  std::map<std::string, double> votes;
  double total = 0;
  for (const stream::Share& share : stream::reciprocal_shares(divergences, votes_)) {
    const Prototype& voter = prototypes_[share.index];
    total += share.weight * share.weight;
    const double vote = votes[voter.label] += share.weight * share.weight;
    if (vote <= placement.confidence) continue;
    placement.label = voter.label;
    placement.color = color(voter);
    placement.confidence = vote;
  }
  if (total > 0) placement.confidence /= total;
  return placement;
}

std::vector<stream::Layout> PrototypeMap::relax() const {
  if (!table_) return {layout_};
  std::unique_lock lock(backend_mutex_);
  Matrix lengths = table_->matrix();
  lock.unlock();
  for (float& length : lengths.flat()) length = std::log1p(length);
  return stream::relax_springs(lengths, layout_);
}

}  // namespace sonatlas::library
