// Settings of decoding.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::audio {

struct DecodeOptions {
  static constexpr std::string_view section = "decode";

  double max_hours = 24;

  void declare(SettingVisitor& visitor) {
    visitor.real("max_hours", max_hours, 0.001, 1000, "Files longer than this are skipped");
  }
};

}  // namespace sonatlas::audio
