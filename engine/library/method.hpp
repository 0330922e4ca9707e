// How a library's songs were analysed, or are to be.
#pragma once

#include "engine/formats/input_options.hpp"
#include "engine/library/shard.hpp"
#include "engine/library/writer.hpp"

namespace sonatlas::library {

// The network behind the learned vectors; all empty without one.
struct ModelInfo {
  std::string name;
  std::string fingerprint;
  Path file;
  std::vector<std::string> tag_names;

  bool operator==(const ModelInfo&) const = default;
};

struct Method {
  std::string analysis_settings;  // those that decide a song's results, as TOML
  std::string config;             // all that the library is to record
  ModelInfo model;
  Shard shard;
  // Why the old library's songs cannot stand beside new ones; empty if they can.
  std::vector<std::string> differences;
  formats::InputOptions inputs;
  bool inputs_differ = false;  // from the old library's
  double checkpoint_seconds = 0;
};

ModelInfo stored_model(const Library& library);
Shard stored_shard(const Library& library);
void write_model_and_shard(DatasetWriter& writer, const Method& method);

// Throws Error if a later release analysed some of its songs, whose results this one might spoil.
void refuse_later_analysis(const Library& library);

}  // namespace sonatlas::library
