// Each stage of the main job, timed on generated music.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/files.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct BenchRequest {
  int songs = 24;         // for the stages of one song
  double seconds = 30;    // of each, at 44.1 kHz
  int collection = 2000;  // songs for the stages of a collection
  Path model;             // a network to time too, or empty
};

struct StageTime {
  std::string name;
  Index songs = 0;
  double seconds = 0;
};

// Mono samples. A few different songs, which the stages take in turn.
using BenchMusic = std::vector<std::vector<float>>;
BenchMusic make_bench_music(const BenchRequest& request, std::uint64_t seed);

// Decoding and drawing, which no back end takes part in. One thread.
std::vector<StageTime> time_host_stages(const BenchMusic& music, const BenchRequest& request);

// The stages of a song run on one worker, and those of a collection on all threads. Plans and
// handles are made by a small run beforehand.
std::vector<StageTime> time_backend_stages(Context& context, Backend& backend,
                                           const BenchMusic& music, const BenchRequest& request);

}  // namespace sonatlas::jobs
