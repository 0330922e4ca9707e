// A library's datasets as tables to export.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "engine/formats/export_source.hpp"
#include "engine/library/library.hpp"
#include "engine/similarity/metric.hpp"

namespace sonatlas::library {

// The library's own metric, or KL.
using MetricOpener = std::function<std::unique_ptr<similarity::Metric>(bool kl)>;

// What the user's names mean, each once and in order. The library must outlive them. Throws
// UsageError, listing the names that there are, for one that is unknown.
std::vector<formats::ExportSource> find_export_sources(const Library& library,
                                                       const std::vector<std::string>& names,
                                                       const MetricOpener& open);

formats::ExportSource stored_source(const Library& library, const std::string& dataset);

// The id, path, title and artist of each song, followed by the sources that are not among those.
std::vector<formats::ExportSource> with_song_columns(
    const Library& library, const std::vector<formats::ExportSource>& sources);

// For a table of all beats or all sections: each row's song stands in place of the offsets.
void offsets_to_ids(const Library& library, std::vector<formats::ExportSource>& sources);

}  // namespace sonatlas::library
