#include <algorithm>

#include "base/json.hpp"
#include "base/text.hpp"
#include "jobs/evaluate/evaluate.hpp"

namespace sonatlas::jobs {
namespace {

constexpr std::size_t worst_songs_shown = 3;

std::string listed_value(const Json& value) {
  return value.is_string() ? printable(value.get<std::string>())
                           : fmt::format("{:g}", value.get<double>());
}

// The worst first.
std::string songs_behind(const Json& songs, const std::string& measure, bool all) {
  std::vector<const Json*> order;
  for (const Json& song : songs) {
    if (all || song[measure] < 1) order.push_back(&song);
  }
  std::ranges::stable_sort(order, {},
                           [&](const Json* song) { return (*song)[measure].get<double>(); });
  const std::size_t shown = all ? order.size() : std::min(order.size(), worst_songs_shown);
  std::string text;
  for (const Json* song : std::span(order).first(shown)) {
    const std::string values =
        fmt::format("{} for {}{}", listed_value((*song)["found"]), listed_value((*song)["truth"]),
                    measure == "f_measure" ? " beats" : "");
    text += fmt::format("  {:>4.0f}%  {:<26}{}\n", 100 * (*song)[measure].get<double>(),
                        values + " ", printable((*song)["path"].get<std::string>()));
  }
  if (shown < order.size()) {
    text += fmt::format("         and {} more under 100%\n", order.size() - shown);
  }
  return text;
}

}  // namespace

std::string evaluation_text(const Json& scores, bool all_songs) {
  std::string text = fmt::format("{}, by the {} metric\n", counted(scores["songs"], "song"),
                                 scores["metric"].get<std::string>());
  const auto line = [&](const char* group, const char* key, std::string_view name) {
    if (!scores.contains(group) || !scores[group].contains(key)) return;
    const Json& part = scores[group];
    const double value = part[key];
    if (!part.contains("songs")) {
      text += fmt::format("{:<40}{:>7.3f}\n", name, value);
      return;
    }
    text += fmt::format("{:<40}{:>6.1f}% of {}\n", name, 100 * value, part["songs"].get<Index>());
    text += songs_behind(scores["per_song"][group], key, all_songs);
  };
  const Json none = Json::object();
  const int k = scores.value("retrieval", none).value("k", 0);
  line("retrieval", "precision_at_k", fmt::format("Precision at {}", k));
  line("retrieval", "knn_accuracy", fmt::format("{}-NN accuracy", k));
  line("tempo", "accuracy1", "Tempo within 4%");
  line("tempo", "accuracy2", "Tempo, allowing factors of 2 and 3");
  line("beats_per_bar", "accuracy", "Beats a bar");
  line("beats", "f_measure", "Beats, F-measure");
  line("downbeats", "f_measure", "Downbeats, F-measure");
  line("key", "exact", "Key, exact");
  line("key", "mirex", "Key, MIREX score");
  line("hubness", "skewness",
       fmt::format("Skewness of {}-occurrence", scores.value("hubness", none).value("k", 0)));
  for (const Json& song : all_songs ? scores["per_song"].value("hubness", none) : none) {
    text += fmt::format("  {:>5}  {}\n", song["occurrence"].get<Index>(),
                        printable(song["path"].get<std::string>()));
  }
  for (const char* name : {"mds", "umap2", "umap8"}) {
    line("trustworthiness", name, fmt::format("Trustworthiness of {}", name));
  }
  return text;
}

}  // namespace sonatlas::jobs
