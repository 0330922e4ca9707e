#include "base/json.hpp"
#include "base/text.hpp"
#include "jobs/embed/embed.hpp"

namespace sonatlas::jobs {

Json EmbedReport::json() const {
  return {{"songs", songs},
          {"metric", metric},
          {"up_to_date", up_to_date},
          {"fitted", fitted},
          {"placed", placed},
          {"refit_suggested", refit_suggested},
          {"kl_stored", kl_stored},
          {"landmarks", landmarks},
          {"search", search.approximate ? "approximate" : "exact"},
          {"searched", search.searched},
          {"recall", search.recall},
          {"recall_sample", search.sample},
          {"seconds", seconds},
          {"stage_seconds",
           {{"neighbors", neighbor_seconds},
            {"umap", umap_seconds},
            {"kl_and_mds", kl_and_mds_seconds},
            {"commit", commit_seconds}}}};
}

std::string EmbedReport::text() const {
  const std::string all = counted(songs, "song");
  const std::string time = readable_duration(seconds);
  std::string line;
  if (up_to_date) {
    line = fmt::format("The map of {} is up to date", all);
  } else if (fitted) {
    line = fmt::format("Mapped {} by the {} metric in {}", all, metric, time);
  } else if (placed > 0) {
    line = fmt::format("Placed {} into the existing map, now of {}, in {}",
                       counted(placed, "new song"), all, time);
  } else {
    line = fmt::format("Kept the map of {} and renewed its neighbours in {}", all, time);
  }
  if (search.approximate && !up_to_date) {
    line +=
        fmt::format("\nThe approximate search found {:.1f}% of the nearest songs in a sample of {}",
                    100 * search.recall, search.sample);
  }
  if (refit_suggested) {
    line +=
        "\nA quarter or more of the songs came after the map was fitted: --refit lays them all out "
        "afresh";
  }
  return line;
}

}  // namespace sonatlas::jobs
