// A library's songs, as engine/similarity compares them.
#pragma once

#include "engine/analysis/song_analysis.hpp"
#include "engine/library/library.hpp"
#include "engine/similarity/metric.hpp"

namespace sonatlas::library {

// Only what the metric needs. Throws Error when the library lacks it.
similarity::SongFeatures read_features(const Library& library,
                                       const similarity::SimilarityOptions& options);

// Over those features. The back end must outlive it.
std::unique_ptr<similarity::Metric> open_metric(Backend& backend, const Library& library,
                                                const similarity::SimilarityOptions& options);

// Of one song that is in no library.
similarity::SongFeatures features_of(const analysis::SongAnalysis& song);

}  // namespace sonatlas::library
