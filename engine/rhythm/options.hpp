// Settings of the beat spectrum and tempo.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::rhythm {

struct RhythmOptions {
  static constexpr std::string_view section = "rhythm";

  double max_lag_seconds = 8;
  double slowest_bpm = 40;
  double fastest_bpm = 250;
  double likely_bpm = 125;

  void declare(SettingVisitor& visitor) {
    visitor.real("max_lag_seconds", max_lag_seconds, 1, 60, "Length of the stored beat spectrum");
    visitor.real("slowest_bpm", slowest_bpm, 30, 120,
                 "A slower song is counted by a faster pulse of its own");
    visitor.real("fastest_bpm", fastest_bpm, 121, 320,
                 "A faster song is counted by a slower pulse of its own");
    visitor.real("likely_bpm", likely_bpm, 40, 250,
                 "Above 125, favours the double of a tempo that is far below it; under 125, the "
                 "half of one far above");
  }
};

}  // namespace sonatlas::rhythm
