// Settings of distances and neighbours.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::similarity {

enum class Search : std::uint8_t { automatic, exact, approximate };

struct SimilarityOptions {
  static constexpr std::string_view section = "similarity";

  std::string metric = "default";
  std::string search = "auto";
  int neighbors = 32;
  int stored_kl_songs = 20000;
  int shortlist = 96;
  double neural_share = 0.8;

  Search method() const {
    if (search == "auto") return Search::automatic;
    return search == "exact" ? Search::exact : Search::approximate;
  }

  void declare(SettingVisitor& visitor) {
    visitor.text(
        "metric", metric, {"default", "kl", "neural"},
        "Fused features with mutual proximity; plain KL; or the cosine of learned vectors");
    visitor.text("search", search, {"auto", "exact", "approximate"},
                 "How neighbours are found. auto is approximate above 20,000 songs");
    visitor.integer("neighbors", neighbors, 1, 256, "Nearest songs stored for each song");
    visitor.integer("stored_kl_songs", stored_kl_songs, 0, 100000,
                    "The KL matrix, 4 N x N bytes, is stored for collections up to this size");
    visitor.integer("shortlist", shortlist, 1, 1024,
                    "Candidates that the default metric re-ranks by mutual proximity");
    visitor.real("neural_share", neural_share, 0, 1,
                 "Share of learned vectors, where there are any, in the default metric");
  }
};

}  // namespace sonatlas::similarity
