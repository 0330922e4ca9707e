// The prototypes at one moment, ready to say what any Gaussian is near.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "base/json_fwd.hpp"
#include "engine/library/prototype_file.hpp"
#include "engine/similarity/kl.hpp"

namespace sonatlas::library {

struct NearPrototype {
  Index id = 0;
  std::string title;
  std::string label;
  std::string color;
  double distance = 0;  // KL
  double weight = 0;    // its share of the reciprocals
};

struct Placement {
  std::string label;  // by the vote of the nearest; empty when there are no prototypes
  std::string color;
  double confidence = 0;               // the label's share of the vote
  std::vector<NearPrototype> nearest;  // three at most, nearest first
  stream::Place place;
  double usual_distance = 0;  // the median KL between two prototypes
};

// label, color, confidence, position and nearest: null or empty without prototypes.
Json placement_json(const Placement& placement);

// Leaves out dormant prototypes. Safe from any thread.
class PrototypeMap {
 public:
  PrototypeMap(const PrototypeFile& file, int votes, Index revision = 0);

  const std::vector<Prototype>& prototypes() const { return prototypes_; }
  const Prototype* find(Index id) const;
  const std::string& color(const Prototype& prototype) const { return colors_.at(prototype.label); }
  std::string spare_color() const { return library::spare_color(colors_); }
  Index revision() const { return revision_; }

  // KL, queries x prototypes.
  Matrix divergences(const similarity::Gaussians& queries) const;
  // From a row of divergences().
  Placement place(std::span<const float> divergences) const;
  Placement place(const similarity::Gaussians& one) const { return place(divergences(one).row(0)); }

  // The springs' course from where the prototypes are. Rest lengths are log(1 + KL).
  std::vector<stream::Layout> relax() const;

 private:
  std::vector<Prototype> prototypes_;
  std::map<std::string, std::string> colors_;
  stream::Layout layout_;
  double usual_distance_ = 0;
  int votes_;
  Index revision_;
  mutable std::mutex backend_mutex_;
  std::unique_ptr<Backend> backend_;
  std::optional<similarity::KlTable> table_;
};

}  // namespace sonatlas::library
