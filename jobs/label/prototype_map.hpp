// The prototypes at one moment, ready to say what any Gaussian is near.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "base/json_fwd.hpp"
#include "engine/similarity/kl.hpp"
#include "jobs/label/prototype_file.hpp"

namespace sonatlas::jobs {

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
};

// label, color, confidence, position and nearest: null or empty without prototypes.
Json placement_json(const Placement& placement);

// One Gaussian as a table of one row.
similarity::Gaussians single_gaussian(std::span<const float> mean,
                                      std::span<const float> covariance);

// Leaves out dormant prototypes. Safe from any thread.
class PrototypeMap {
 public:
  PrototypeMap(const PrototypeFile& file, int votes, Index revision = 0);

  const std::vector<Prototype>& prototypes() const { return prototypes_; }
  const Prototype* find(Index id) const;
  const std::string& color(const Prototype& prototype) const { return colors_.at(prototype.label); }
  std::string spare_color() const { return jobs::spare_color(colors_); }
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
  int votes_;
  Index revision_;
  mutable std::mutex backend_mutex_;
  std::unique_ptr<Backend> backend_;
  std::optional<similarity::KlTable> table_;
};

// What the page is told of the prototypes. `out` is the folder of uploaded clips' names.
Json page_prototypes(const PrototypeMap& map, const Path& out);

}  // namespace sonatlas::jobs
