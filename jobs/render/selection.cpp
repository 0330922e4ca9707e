#include "jobs/render/selection.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "jobs/inputs/scan.hpp"
#include "jobs/similar/query.hpp"

namespace sonatlas::jobs {
std::vector<Index> chosen_rows(const store::Library& library, const SongChoice& choice) {
  std::vector<Index> rows;
  if (choice.empty()) {
    rows.resize(library.size());
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
  }
  if (!choice.songs.empty()) fail("songs can only be chosen by label");
  const std::vector<std::string> labels = song_texts(library, "/songs/label");
  for (const std::string& label : choice.labels) {
    const std::size_t before = rows.size();
    for (Index row = 0; row < library.size(); ++row) {
      if (lower_case(labels[row]) == lower_case(label)) rows.push_back(row);
    }
    if (rows.size() == before) fail("no song has the label \"{}\"", label);
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

std::vector<Index> in_atlas_order(const store::Library& library, const std::vector<Index>& rows) {
  require_embedded(library, "/embedding/order");
  std::vector<bool> wanted(library.size());
  for (const Index row : rows) wanted[row] = true;
  std::vector<Index> ordered;
  for (const Index row : library.read<Index>("/embedding/order")) {
    if (row < 0 || row >= library.size() || !wanted[row]) continue;
    wanted[row] = false;
    ordered.push_back(row);
  }
  if (ordered.size() != rows.size()) {
    fail("/embedding/order of {} lacks some songs; run `sonatlas embed --refit`",
         library.path().string());
  }
  return ordered;
}

void require_embedded(const store::Library& library, const std::string& dataset) {
  if (!library.has(dataset) || library.info(dataset).rows() != library.size()) {
    fail("{} has no {} for its songs yet; run `sonatlas embed {}` first", library.path().string(),
         dataset, library.path().parent_path().string());
  }
}

std::vector<std::string> song_texts(const store::Library& library, const std::string& dataset) {
  std::vector<std::string> texts;
  if (library.has(dataset)) texts = library.texts(dataset);
  texts.resize(library.size());
  return texts;
}

std::vector<std::string> song_titles(const store::Library& library) {
  std::vector<std::string> titles = song_texts(library, "/songs/title");
  const std::vector<std::string> paths = library.texts("/songs/path");
  for (Index row = 0; row < library.size(); ++row) {
    if (trim(titles[row]).empty()) titles[row] = Path(paths[row]).stem();
  }
  return titles;
}

}  // namespace sonatlas::jobs
