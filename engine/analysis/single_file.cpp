#include "engine/analysis/single_file.hpp"

#include "base/progress.hpp"

namespace sonatlas::analysis {

AnalyzedFile analyze_file(Analyzer& analyzer, const Path& file,
                          const audio::DecodeOptions& options) {
  try {
    audio::Decoder decoder(file, options);
    analyzer.begin_song(decoder.rate_hz());
    for (auto block = decoder.read(); !block.empty(); block = decoder.read()) {
      throw_if_interrupted();
      analyzer.push(block);
    }
    analyzer.end_song();
    return {std::move(analyzer.finish_batch().front()), decoder.tags()};
  } catch (const audio::UnreadableAudio& reason) {
    fail("{}: {}", file.string(), reason.what());
  } catch (const UnusableSong& reason) {
    fail("{}: {}", file.string(), reason.what());
  }
}

}  // namespace sonatlas::analysis
