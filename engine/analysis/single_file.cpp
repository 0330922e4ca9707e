#include "engine/analysis/single_file.hpp"

#include "base/progress.hpp"
#include "engine/analysis/song_reader.hpp"

namespace sonatlas::analysis {

AnalyzedFile analyze_file(Analyzer& analyzer, const Path& file,
                          const audio::DecodeOptions& options) {
  try {
    return with_fallback(file, options, [&](const audio::DecodeOptions& chosen) -> AnalyzedFile {
      SongReader reader(analyzer, file, chosen);
      analyzer.begin_song(reader.rate_hz());
      for (SampleBlock block = reader.read(); block.size() > 0; block = reader.read()) {
        throw_if_interrupted();
        block.push_to(analyzer);
      }
      analyzer.end_song(reader.score());
      return {std::move(analyzer.finish_batch().front()), reader.tags()};
    });
  } catch (const audio::UnreadableAudio& reason) {
    fail("{}: {}", file.string(), reason.what());
  } catch (const UnusableSong& reason) {
    fail("{}: {}", file.string(), reason.what());
  }
}

}  // namespace sonatlas::analysis
