#include "engine/audio/damage.hpp"

#include "base/text.hpp"
#include "engine/audio/decoder.hpp"

namespace sonatlas::audio {

std::string Damage::describe(double delivered_seconds, double declared_seconds, bool ended) const {
  std::vector<std::string> parts;
  // Headers are often a few frames out.
  const bool ends_early = delivered_seconds < 0.995 * declared_seconds - 0.25;
  if (bad_packets > 0) {
    parts.push_back(fmt::format("damaged: {}", counted(bad_packets, "bad packet")));
  }
  if (ended && ends_early) {
    parts.push_back(fmt::format("{}: {:.1f} s of the declared {:.1f} s",
                                bad_packets > 1 ? "incomplete" : "cut off", delivered_seconds,
                                declared_seconds));
  } else if (ended && cut_off) {
    parts.push_back(fmt::format("cut off after {:.1f} s", delivered_seconds));
  }
  if (silenced_samples > 0) {
    parts.push_back(fmt::format("silenced {} (NaN, infinite or out of range)",
                                counted(silenced_samples, "sample")));
  }
  return join(parts, "; ");
}

void check_length(double seconds, double max_hours) {
  if (seconds > max_hours * 3600) {
    fail<UnreadableAudio>("too long: past the limit of {:g} hours (decode.max_hours)", max_hours);
  }
}

}  // namespace sonatlas::audio
