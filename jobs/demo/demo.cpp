#include "jobs/demo/demo.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "engine/synth/synth.hpp"

namespace sonatlas::jobs {

void write_demo_collection(const Path& folder, const DemoRequest& request, std::uint64_t seed) {
  const auto require = [](std::string_view name, double value, double lowest, double highest) {
    if (value >= lowest && value <= highest) return;
    fail<UsageError>("{} must be from {} to {}, not {}", name, lowest, highest, value);
  };
  require("--songs", request.songs, 1, 100000);
  require("--seconds", request.seconds, 1, 600);
  require("--rate", request.rate_hz, 8000, 192000);

  constexpr std::array tonics = {"C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"};
  std::vector<std::string> rows(request.songs);
  Progress progress("generate", request.songs, "song");
  parallel_for(request.songs, [&](Index i) {
    throw_if_interrupted();
    const Index styles = std::ssize(synth::style_names);
    const auto spec = synth::random_song(mix_bits(seed) + i, static_cast<int>(i % styles),
                                         request.seconds, request.rate_hz);
    const std::string style(synth::style_names[spec.style]);
    const std::string key =
        fmt::format("{} {}", tonics[spec.tonic], spec.minor ? "minor" : "major");
    const std::string path = fmt::format("{}/{:03}.wav", lower_case(style), i);
    const synth::WavTags tags{.title = fmt::format("{} {} in {}", style, i / styles + 1, key),
                              .artist = "Sonatlas",
                              .album = style};
    write_file(folder / path, synth::wav_bytes(synth::synthesize(spec), spec.rate_hz, 1, tags));
    rows[i] = fmt::format("{}\t{}\t{:.2f}\t{}\n", path, lower_case(style), spec.bpm, key);
    progress.advance();
  });
  write_file(folder / "labels.tsv", "path\tlabel\tbpm\tkey\n" + join(rows, ""));
}

}  // namespace sonatlas::jobs
