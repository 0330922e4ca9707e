// Writes a library from a catalogue, taking each song's numbers from the journal or the old
// library.
#pragma once

#include <optional>

#include "jobs/analyze/analyze.hpp"
#include "jobs/analyze/journal.hpp"

namespace sonatlas::jobs {

// Raised whenever the same audio and settings come to give other numbers.
inline constexpr int analysis_version = 1;

// The network behind /features/neural; all empty without one.
struct ModelInfo {
  std::string name;
  std::string fingerprint;
  Path file;
  std::vector<std::string> tag_names;

  bool operator==(const ModelInfo&) const = default;
};

ModelInfo stored_model(const store::Library& library);
Shard stored_shard(const store::Library& library);

struct LibraryUpdate {
  const Catalogue& catalogue;
  const Journal& journal;
  const std::optional<store::Library>& old;
  bool old_is_comparable = true;  // false after a change of analysis settings or model
  std::string config;
  ModelInfo model;
  Shard shard;
};

// While the rows stay the same songs, everything else in the old library is kept. Otherwise
// distances and neighbours go, and coordinates wait in /previous for the next embed().
void write_library(const Path& file, const LibraryUpdate& update);

// Whether the dataset comes from the collection as a whole, not from each song alone.
bool is_collection_dataset(const std::string& name);

}  // namespace sonatlas::jobs
