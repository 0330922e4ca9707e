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
    visitor.real("max_lag_seconds", max_lag_seconds, 1, 60,
                 "Length of the stored beat spectrum; tempo always uses the first 8 seconds");
    visitor.real("slowest_bpm", slowest_bpm, 30, 120, "Lowest tempo that is reported");
    visitor.real("fastest_bpm", fastest_bpm, 121, 320, "Highest tempo that is reported");
    visitor.real("likely_bpm", likely_bpm, 40, 250,
                 "Centre of the broad prior that decides between a tempo and its half or double");
  }
};

}  // namespace sonatlas::rhythm
