#include "jobs/similar/distances.hpp"

#include <algorithm>

#include "base/progress.hpp"
#include "engine/library/features.hpp"
#include "engine/rhythm/likeness.hpp"
#include "engine/structure/likeness.hpp"
#include "engine/tonal/key.hpp"
#include "jobs/open_library.hpp"

namespace sonatlas::jobs {
namespace {

// Of each song's row of a dataset, which is read a block at a time.
template <class T, class Distance>
std::vector<float> over_rows(const library::Library& library, const schema::Dataset<T>& dataset,
                             const Distance& distance) {
  constexpr Index block_songs = 256;
  std::vector<float> distances;
  for (Index first = 0; first < library.size(); first += block_songs) {
    throw_if_interrupted();
    const Array2<T> rows =
        library.table(dataset, first, std::min(block_songs, library.size() - first));
    for (Index i = 0; i < rows.rows(); ++i) distances.push_back(distance(first + i, rows.row(i)));
  }
  return distances;
}

void require_analysed(const library::Library& library, const schema::Declaration& dataset) {
  if (library.has(dataset)) return;
  fail("that comparison needs analysed audio, and {} holds none", library.path().string());
}

std::vector<float> key_distances(const library::Library& library, const SimilarRequest& request,
                                 const Query& query) {
  std::vector<float> keys;
  if (query.row) {
    keys = library.of_song(schema::key_distribution, *query.row);
  } else {
    const auto shares = tonal::key_distribution(query.outside.keys.sequence);
    keys.assign(shares.begin(), shares.end());
  }
  if (std::ranges::all_of(keys, [](float share) { return share == 0; })) {
    fail("no key was found in {}, so it cannot be compared by keys", request.song);
  }
  return over_rows(
      library, schema::key_distribution, [&](Index /*row*/, std::span<const float> other) {
        return tonal::key_distribution_distance(keys, other, request.any_transposition);
      });
}

std::vector<float> rhythm_distances(const library::Library& library, const SimilarRequest& request,
                                    const Query& query) {
  require_analysed(library, schema::beat_spectrum);
  const std::vector<float> metres = library.read(schema::beats_per_bar);
  const rhythm::RhythmAnalysis& outside = query.outside.rhythm;
  if ((query.row ? library.value(schema::tempo, *query.row) : outside.rhythm.bpm) == 0) {
    fail("no pulse was found in {}, so it cannot be compared by rhythm", request.song);
  }
  std::vector<float> spectrum =
      query.row ? library.of_song(schema::beat_spectrum, *query.row) : outside.beat_spectrum;
  spectrum.resize(library.shape(schema::beat_spectrum).back());
  const double metre = query.row ? double{metres[*query.row]} : outside.rhythm.beats_per_bar;
  const rhythm::RhythmQuery ours({spectrum, metre}, library.get(schema::lag_seconds, 1));
  return over_rows(library, schema::beat_spectrum, [&](Index row, std::span<const float> other) {
    return ours.distance({other, metres[row]});
  });
}

std::vector<float> structure_distances(const library::Library& library, const Query& query) {
  require_analysed(library, schema::ssm);
  const std::vector<float> ours =
      query.row ? structure::form_pattern(library.of_song(schema::ssm, *query.row))
                : structure::form_pattern(query.outside.ssm.flat());
  return over_rows(library, schema::ssm, [&](Index /*row*/, std::span<const std::uint8_t> other) {
    std::vector<float> theirs = structure::form_pattern(other);
    theirs.resize(ours.size());
    return structure::form_distance(ours, theirs);
  });
}

std::vector<float> sound_distances(Context& context, const library::Library& library,
                                   const Query& query) {
  const auto options = context.settings().get<similarity::SimilarityOptions>();
  const auto metric = open_metric(context.backend(), library, options);
  return query.row ? metric->distances_from(*query.row)
                   : metric->distances_from(library::features_of(query.outside));
}

}  // namespace

std::vector<float> distances_to_all(Context& context, const library::Library& library,
                                    const SimilarRequest& request, const Query& query) {
  if (request.by == "keys") return key_distances(library, request, query);
  if (request.by == "rhythm") return rhythm_distances(library, request, query);
  if (request.by == "structure") return structure_distances(library, query);
  return sound_distances(context, library, query);
}

}  // namespace sonatlas::jobs
