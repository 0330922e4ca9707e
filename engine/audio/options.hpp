// Settings of decoding.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::audio {

struct DecodeOptions {
  static constexpr std::string_view section = "decode";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::audio
