// OUT/prototypes.json: the songs and clips that stand for the user's labels.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "base/files.hpp"
#include "engine/stream/layout.hpp"

namespace sonatlas::library {

constexpr int prototype_format_version = 1;

struct Prototype {
  Index id = 0;  // never given to another
  std::string label;
  std::string path;  // as the library has it, or would
  Path file;         // absolute, or within OUT for a clip that the page uploaded
  double start_seconds = 0;
  double seconds = 0;
  std::string title;
  std::string artist;
  // Its own copy of the Gaussian, so that it outlives its file and its row of the library.
  std::vector<float> mean;
  std::vector<float> covariance;
  std::string timbre_settings;  // TOML
  stream::Place place;
  int version = 1;  // of the analysis that gave the Gaussian

  // Found on loading, and not stored.
  Index song = -1;       // its row in the library
  bool dormant = false;  // it could not be analysed again after the settings changed
};

// A song that is no longer at its prototype's path is sought by its sound: the same audio always
// gives the same mean, wherever it has moved. The row is -1 if none has it.
bool may_have_moved(const Prototype& prototype, const Path& out);
Index row_with_mean(const Matrix& means, const Prototype& prototype);

struct PrototypeFile {
  Index next_id = 0;
  std::map<std::string, std::string> colors;  // "#rrggbb" by label
  std::vector<Prototype> prototypes;
};

Path prototype_path(const Path& out);

// Empty when there is no file. Throws Error when it is damaged or of a newer format.
PrototypeFile read_prototype_file(const Path& path);
void write_prototype_file(const Path& path, const PrototypeFile& file);

// Both return the usual form, and throw UsageError. A label is trimmed, one line of UTF-8, and not
// empty. A colour is rrggbb or rgb in hexadecimal, with or without "#".
std::string checked_label(std::string_view label);
std::string checked_color(std::string_view color);

// A colour that no label has yet.
std::string spare_color(const std::map<std::string, std::string>& colors);

}  // namespace sonatlas::library
