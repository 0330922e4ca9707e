// From a plan's order of preference to a list that meets the request's wishes.
#pragma once

#include "engine/playlist/wishes.hpp"
#include "jobs/playlist/plans.hpp"

namespace sonatlas::jobs {

// Its arguments must outlive it.
class WishGranter {
 public:
  WishGranter(const library::Library& library, const PlaylistRequest& request, const Plan& plan,
              std::uint64_t seed);

  // From rising rows, among which are the named ones that can be played.
  std::vector<Index> pick(const std::vector<Index>& rows) const;

  std::vector<Concession> concessions(const std::vector<Index>& picked) const;

 private:
  std::vector<playlist::Candidate> candidates_of(const std::vector<Index>& rows) const;
  Preference preference_for_minutes(const std::vector<Index>& rows, Index& length) const;
  double seconds_of(Index row) const;

  const library::Library& library_;
  const PlaylistRequest& request_;
  const Plan& plan_;
  std::uint64_t seed_;
  playlist::Wishes wishes_;
  std::vector<float> seconds_;  // of every song, if a length in minutes is wanted
};

}  // namespace sonatlas::jobs
