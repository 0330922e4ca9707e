#include "views/page_content.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/copies.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "engine/rhythm/tempo.hpp"
#include "engine/tonal/finders.hpp"
#include "render/explorer/page.hpp"
#include "render/explorer/page_text.hpp"
#include "render/tonal/key_style.hpp"
#include "views/regions.hpp"
#include "views/sample.hpp"
#include "views/song_sheets.hpp"

namespace sonatlas::views {
namespace {

// The page leaves out the plot of a dataset that the library lacks.
template <class T>
Array2<T> optional_rows(const library::Library& library, const schema::Dataset<T>& dataset,
                        std::span<const Index> rows) {
  return library.has(dataset) ? table_of(library, dataset, rows) : Array2<T>(std::ssize(rows), 0);
}

// Scores without a name are left out.
Array2<std::uint8_t> tag_scores_of(const library::Library& library, std::span<const Index> rows) {
  const Matrix scores = optional_rows(library, schema::tags, rows);
  const Index tags = std::min(scores.cols(), std::ssize(library.read(schema::tag_names)));
  Array2<std::uint8_t> bytes(scores.rows(), tags);
  for (Index i = 0; i < scores.rows(); ++i) {
    std::ranges::transform(scores.row(i).first(tags), bytes.row(i).begin(), render::score_byte);
  }
  return bytes;
}

// A library that holds no confidences casts no doubt.
std::vector<std::uint8_t> unsure_of(const library::Library& library,
                                    const schema::Dataset<float>& confidence, double least_sure,
                                    std::span<const Index> rows) {
  std::vector<std::uint8_t> unsure(rows.size());
  if (!library.has(confidence)) return unsure;
  std::ranges::transform(values_of(library, confidence, rows), unsure.begin(),
                         [&](float value) { return value < least_sure; });
  return unsure;
}

void require_map(const library::Library& library) {
  for (const auto* dataset : {&schema::umap2, &schema::mds, &schema::glyphs}) {
    if (!library.has(*dataset)) {
      fail("{} has no map yet; make one with `sonatlas embed {}`", library.path().string(),
           library.path().parent_path().string());
    }
    if (library.shape(*dataset) != dataset->least_shape(library.size())) {
      fail("{} is damaged: {} has the wrong shape", library.path().string(), dataset->path);
    }
  }
}

std::string stamp_of(const library::Library& library) {
  const std::string paths = join(library.read(schema::path), "\n");
  return fmt::format("{:016x}", XXH3_64bits(paths.data(), paths.size()));
}

// A correlation is linear in the chroma but for its length, so single notes give its weights.
Json page_key_model() {
  Json model;
  for (tonal::Key key = 0; key < tonal::key_count; ++key) {
    model["names"].push_back(tonal::key_name(key));
    model["camelot"].push_back(tonal::camelot_code(key));
    model["colors"].push_back(css_color(render::key_color(key)));
  }
  for (int pitch = 0; pitch < 12; ++pitch) {
    tonal::Chroma note{};
    note[pitch] = 1;
    tonal::KeyScores weights = tonal::profile_scores(note, tonal::Source::audio);
    for (double& weight : weights) weight *= std::sqrt(11.0 / 12);
    model["weights"].push_back(weights);
  }
  return model;
}

}  // namespace

PageContent::PageContent(library::Library library, const library::PrototypeMap& prototypes,
                         Index song_limit, std::uint64_t seed)
    : library_(std::move(library)), library_stamp_(stamp_of(library_)) {
  require_map(library_);
  std::vector<Index> pinned;
  for (const library::Prototype& prototype : prototypes.prototypes()) {
    if (prototype.song >= 0) pinned.push_back(prototype.song);
  }
  rows_ = fair_sample(library_, all_rows_of(library_), song_limit, seed, pinned);
  tag_scores_ = tag_scores_of(library_, rows_);
  details_stamp_ = library_stamp_;
  if (!is_sample()) return;
  details_stamp_ += fmt::format("{:016x}", XXH3_64bits(rows_.data(), rows_.size() * sizeof(Index)));
}

std::int32_t PageContent::place_of(Index row) const {
  const auto found = std::ranges::lower_bound(rows_, row);
  if (found == rows_.end() || *found != row) return -1;
  return static_cast<std::int32_t>(found - rows_.begin());
}

std::vector<std::pair<Index, Index>> PageContent::copies() const {
  const auto groups = duplicates_among_neighbors(library_, rows_);
  if (groups.empty()) return {};
  const library::CopyRanking ranking(library_);
  std::vector<std::pair<Index, Index>> places;
  for (const auto& group : groups) {
    const Index best = ranking.best_of(group);
    for (const similarity::Duplicate& copy : group) {
      if (copy.row != best) places.emplace_back(place_of(copy.row), place_of(best));
    }
  }
  return places;
}

std::string PageContent::html(const Path& out, bool served) const {
  const Path folder = std::filesystem::canonical(out);
  const std::vector<double> starts = values_of(library_, schema::start, rows_);
  render::PageSongs songs{.name = escape_invalid_utf8(folder.filename().string()),
                          .stamp = library_stamp_,
                          .folder = folder,
                          .served = served,
                          .titles = values_of(library_, schema::title, rows_),
                          .artists = values_of(library_, schema::artist, rows_),
                          .albums = values_of(library_, schema::album, rows_),
                          .album_artists = values_of(library_, schema::album_artist, rows_),
                          .genres = values_of(library_, schema::genre, rows_),
                          .labels = labels_of(library_, rows_),
                          .model_tags = model_tags_of(library_, rows_),
                          .tag_names = library_.read(schema::tag_names),
                          .years = values_of(library_, schema::year, rows_),
                          .track_numbers = values_of(library_, schema::track, rows_),
                          .files = files_of(library_, rows_),
                          .start_seconds = {starts.begin(), starts.end()},
                          .seconds = values_of(library_, schema::duration, rows_),
                          .tempos = values_of(library_, schema::tempo, rows_),
                          .beats_per_bar = values_of(library_, schema::beats_per_bar, rows_),
                          .unsure_tempos = unsure_of(library_, schema::tempo_confidence,
                                                     rhythm::least_sure_confidence, rows_),
                          .unsure_keys = unsure_of(library_, schema::key_confidence,
                                                   tonal::least_sure_confidence, rows_),
                          .umap = table_of(library_, schema::umap2, rows_),
                          .mds = table_of(library_, schema::mds, rows_),
                          .glyphs = table_of(library_, schema::glyphs, rows_)};
  for (const Index row : in_atlas_order(library_, rows_)) songs.order.push_back(place_of(row));
  songs.copies = copies();
  songs.tag_names.resize(tag_file_count());
  const std::vector<std::string> paths = values_of(library_, schema::path, rows_);
  const std::vector<std::string> keys = values_of(library_, schema::key, rows_);
  for (Index i = 0; i < std::ssize(rows_); ++i) {
    songs.titles[i] = library::shown_title(songs.titles[i], songs.files[i]);
    if (paths[i] != escape_invalid_utf8(songs.files[i].native())) songs.tracks.push_back(i);
    songs.keys.push_back(
        static_cast<std::int8_t>(tonal::parse_key(keys[i]).value_or(tonal::unknown_key)));
  }
  if (is_sample()) {
    songs.sample = {.ids = {rows_.begin(), rows_.end()},
                    .library_songs = library_.size(),
                    .known_neighbors = library_.table(schema::neighbor_index, 0, 0).cols(),
                    .stamp = details_stamp_};
  }
  return render::explorer_page(songs, page_key_model(), page_regions(library_, rows_));
}

Index PageContent::details_file_count() const {
  return (std::ssize(rows_) + render::songs_per_details_file - 1) / render::songs_per_details_file;
}

std::string PageContent::details_script(Index file, std::span<const std::string> covers) const {
  const Index songs = std::ssize(rows_);
  const Index first = file * render::songs_per_details_file;
  const auto rows =
      std::span(rows_).subspan(first, std::min(render::songs_per_details_file, songs - first));
  render::PageDetails details{
      .neighbors = optional_rows(library_, schema::neighbor_index, rows),
      .tagged_tempos = values_of(library_, schema::tagged_tempo, rows),
      .tagged_keys = values_of(library_, schema::tagged_key, rows),
      .tag_scores = tag_scores_of(library_, rows),
      .sound_start_seconds = values_of(library_, schema::sound_start, rows),
      .sound_seconds = values_of(
          library_,
          library_.has(schema::sound_duration) ? schema::sound_duration : schema::duration, rows),
      .ssm = optional_rows(library_, schema::ssm, rows),
      .beat_spectrum = optional_rows(library_, schema::beat_spectrum, rows),
      .lag_seconds = library_.get(schema::lag_seconds),
      .chroma = optional_rows(library_, schema::chroma, rows),
      .key_sequence = optional_rows(library_, schema::key_sequence, rows)};
  details.covers.resize(rows.size());
  if (!covers.empty())
    std::ranges::copy(covers.subspan(first, rows.size()), details.covers.begin());
  for (const Index row : rows) {
    details.beats.push_back(beat_marks_of(library_, row));
    details.sections.push_back(section_marks_of(library_, row));
  }
  for (std::int32_t& neighbor : details.neighbors.flat()) neighbor = place_of(neighbor);
  // The matrices are most of what is written: about 8 kB a song at 128.
  const Index widest_ssm = songs <= 5000 ? 256 : songs <= 20000 ? 128 : 64;
  return render::explorer_details(details_stamp_, file, details, widest_ssm);
}

std::string PageContent::tag_script(Index tag) const {
  std::vector<std::uint8_t> scores(rows_.size());
  for (Index i = 0; i < std::ssize(scores); ++i) scores[i] = tag_scores_.row(i)[tag];
  return render::explorer_tag_scores(details_stamp_, tag, scores);
}

Json page_prototypes(const library::PrototypeMap& map, const Path& out) {
  Json prototypes = Json::array();
  for (const library::Prototype& prototype : map.prototypes()) {
    const Path file = std::filesystem::absolute(out / prototype.file).lexically_normal();
    prototypes.push_back({{"id", prototype.id},
                          {"label", prototype.label},
                          {"color", map.color(prototype)},
                          {"title", prototype.title},
                          {"artist", prototype.artist},
                          {"song", prototype.song},
                          {"file", escape_file_name(file.string())},
                          {"start", prototype.start_seconds},
                          {"duration", prototype.seconds},
                          {"x", prototype.place.x},
                          {"y", prototype.place.y}});
  }
  return {{"revision", map.revision()},
          {"spare_color", map.spare_color()},
          {"prototypes", std::move(prototypes)}};
}

void write_prototype_script(const Path& out, const library::Library& library,
                            const library::PrototypeMap& map, const std::string& problem) {
  Json set = page_prototypes(map, out);
  set["revision"] = 0;
  set["problem"] = problem;
  write_file(
      out / "explorer" / "prototypes.js",
      fmt::format("receivePrototypes(\"{}\",{});\n", stamp_of(library), render::script_json(set)));
}

}  // namespace sonatlas::views
