// Beats and sections in the files that mir_eval, jams and Audacity read.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sonatlas::formats {

struct MarkedBeat {
  double seconds = 0;
  int position = 0;  // in the bar, from 1; 0 where unknown

  bool operator==(const MarkedBeat&) const = default;
};

struct MarkedSection {
  double start_seconds = 0;
  double end_seconds = 0;
  std::string label;
};

// Whatever is unknown is 0 or empty.
struct Annotations {
  std::string title;
  std::string artist;
  std::string album;
  double seconds = 0;
  double bpm = 0;
  double tempo_confidence = 0;
  std::string key;  // such as "F# minor"
  std::vector<MarkedBeat> beats;
  std::vector<MarkedSection> sections;
};

struct AnnotationFormat {
  std::string_view name;
  std::string_view extension;
  std::string (*text)(const Annotations& song);
};

// beats, lab, audacity and jams.
const std::vector<AnnotationFormat>& annotation_formats();

}  // namespace sonatlas::formats
