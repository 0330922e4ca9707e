#include "engine/library/song_annotations.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::library {
namespace {

// Each gives a song's values of a dataset, or none.
struct StoredSong {
  const Library& library;
  Index row;

  template <class T>
  std::vector<T> operator()(const schema::Dataset<T>& dataset) const {
    return library.of_song(dataset, row);
  }
};

struct FreshSong {
  const Fields& fields;

  template <class T>
  std::vector<T> operator()(const schema::Dataset<T>& dataset) const {
    const auto found = fields.find(dataset.path);
    if (found == fields.end()) return {};
    const std::span<const T> values = found->second.template view<T>();
    return {values.begin(), values.end()};
  }
};

std::vector<formats::MarkedBeat> marked_beats(const auto& song) {
  const std::vector<double> times = song(schema::beat_time);
  const std::vector<std::int32_t> positions = song(schema::beat_position);
  std::vector<formats::MarkedBeat> beats(times.size());
  for (std::size_t i = 0; i < times.size(); ++i) beats[i] = {times[i], positions.at(i)};
  return beats;
}

std::vector<formats::MarkedSection> marked_sections(const auto& song) {
  const std::vector<double> starts = song(schema::section_start);
  const std::vector<double> ends = song(schema::section_end);
  const std::vector<std::string> labels = song(schema::section_label);
  std::vector<formats::MarkedSection> sections(starts.size());
  for (std::size_t i = 0; i < starts.size(); ++i)
    sections[i] = {starts[i], ends.at(i), labels.at(i)};
  return sections;
}

formats::Annotations all_annotations(const auto& song) {
  const auto one = [&]<class T>(const schema::Dataset<T>& dataset) {
    const std::vector<T> values = song(dataset);
    return values.empty() ? T() : values.front();
  };
  const auto number = [&](const schema::Dataset<float>& dataset) {
    return std::round(double{one(dataset)} * 1e4) / 1e4;
  };
  return {.title = one(schema::title),
          .artist = one(schema::artist),
          .album = one(schema::album),
          .seconds = number(schema::duration),
          .bpm = number(schema::tempo),
          .tempo_confidence = number(schema::tempo_confidence),
          .key = one(schema::key),
          .beats = marked_beats(song),
          .sections = marked_sections(song)};
}

}  // namespace

std::vector<formats::MarkedBeat> beats_of(const Library& library, Index row) {
  return marked_beats(StoredSong{library, row});
}

std::vector<formats::MarkedSection> sections_of(const Library& library, Index row) {
  return marked_sections(StoredSong{library, row});
}

formats::Annotations annotations_of(const Library& library, Index row) {
  return all_annotations(StoredSong{library, row});
}

formats::Annotations annotations_of(const Fields& song) { return all_annotations(FreshSong{song}); }

bool has_annotations(const Library& library, Index row) {
  return library.rows_of_song(schema::section_start, row).second > 0;
}

std::string how_to_find_annotations(const Path& out) {
  return fmt::format("`sonatlas analyze -o {} --upgrade` finds them", printable(out.string()));
}

}  // namespace sonatlas::library
