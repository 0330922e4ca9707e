// bench_beats FILE...: the processor seconds that one thread takes for these files' beats, bars and
// sections. That is all of the rhythm step but the beat spectrum.
#include <malloc.h>

#include <cstdio>
#include <ctime>

#include "engine/analysis/analyzer.hpp"
#include "engine/audio/decoder.hpp"
#include "kernels/select.hpp"

using namespace sonatlas;

int main(int argc, char** argv) try {
  // In `analyze`, the decoder's larger buffers have raised these limits, so that memory is reused.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 8 << 20);
  const auto backend = open_backend({"cpu"})->fork(1);
  const analysis::AnalysisOptions options;
  features::FrameExtractor extractor(*backend, options.timbre);
  std::clock_t ticks = 0;
  for (const char* file : std::span(argv, argc).subspan(1)) {
    audio::Decoder decoder{Path(file)};
    extractor.begin_song(decoder.rate_hz());
    for (auto block = decoder.read(); !block.empty(); block = decoder.read()) extractor.push(block);
    analysis::SongAnalysis song{.extent = extractor.end_song()};
    if (song.extent.sound_seconds == 0) continue;
    const features::FrameBatch batch = extractor.take_batch();
    const std::clock_t start = std::clock();
    analysis::describe_rhythm(*backend, batch, options, {&song, 1});
    const std::clock_t middle = std::clock();
    rhythm::measure_periodicity(*backend, batch);
    ticks += (middle - start) - (std::clock() - middle);
  }
  std::printf("%g\n", static_cast<double>(ticks) / CLOCKS_PER_SEC);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
