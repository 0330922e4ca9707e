// Prototypes from the command line: listing, suggesting, adding, changing and removing.
#pragma once

#include <string>
#include <vector>

#include "engine/library/prototype_map.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// With songs and no action, their labels are suggested. With nothing, the prototypes are listed.
struct LabelRequest {
  Path out;
  std::vector<std::string> songs;  // of the library, or any audio files
  std::string label;               // to give to the songs, or the new name for `rename`
  std::string color;               // for `label`
  std::string rename;              // a label
  bool accept = false;             // give the songs their suggested labels
  bool remove = false;
  bool suggest = false;  // for every song of the library
  int adopt = 0;         // so many songs of each of the library's own labels become prototypes
};

struct LabelSuggestion {
  Index song = -1;  // in the library
  std::string path;
  std::string title;
  library::Placement placement;
};

struct LabelReport {
  bool changed = false;
  std::vector<LabelSuggestion> suggestions;  // from the prototypes as they were before
  library::PrototypeFile prototypes;         // as they are now
};

LabelReport label_songs(Context& context, const LabelRequest& request);

}  // namespace sonatlas::jobs
