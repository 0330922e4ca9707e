#include "jobs/analyze/cost.hpp"

#include <algorithm>

#include "engine/formats/extensions.hpp"

namespace sonatlas::jobs {
namespace {

// Of older server processors: see "What auto takes" in docs/gpu.md.
constexpr double cpu_seconds_an_audio_second = 0.010 / 30;
constexpr double cpu_seconds_a_patch = 0.055;
constexpr double patch_seconds = 3;

double guessed_audio_seconds(const formats::InputFile& file) {
  const double bits_a_second = formats::has_lossless_name(file.path.native()) ? 1000e3 : 160e3;
  return 8 * static_cast<double>(std::max<std::int64_t>(file.size_bytes, 0)) / bits_a_second;
}

}  // namespace

double analysis_cpu_seconds(const AnalysisRecipe& recipe,
                            std::span<const formats::InputFile> files) {
  double seconds = 0;
  for (const formats::InputFile& file : files) {
    const double audio_seconds = guessed_audio_seconds(file);
    seconds += cpu_seconds_an_audio_second * audio_seconds;
    if (!recipe.model) continue;
    const auto songs = static_cast<double>(std::max<std::size_t>(file.tracks.size(), 1));
    const double all = audio_seconds / patch_seconds;
    const int wanted = recipe.neural.patches;
    seconds += cpu_seconds_a_patch * (wanted == 0 ? all : std::min(all, songs * wanted));
  }
  return seconds;
}

}  // namespace sonatlas::jobs
