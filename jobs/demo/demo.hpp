// A generated collection to try Sonatlas on.
#pragma once

#include <cstdint>

#include "base/files.hpp"

namespace sonatlas::jobs {

struct DemoRequest {
  int songs = 72;
  double seconds = 15;
  int rate_hz = 22050;
};

// Writes STYLE/NNN.wav, taking the styles in turn, and labels.tsv with path, label, bpm and key.
void write_demo_collection(const Path& folder, const DemoRequest& request, std::uint64_t seed);

}  // namespace sonatlas::jobs
