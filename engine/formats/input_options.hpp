// Settings of what goes into a library.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::formats {

struct InputOptions {
  static constexpr std::string_view section = "inputs";

  std::string exclude;
  double min_duration = 0;
  double max_duration = 0;
  bool chapters = false;
  bool midi = false;

  void declare(SettingVisitor& visitor) {
    visitor.text("exclude", exclude, {},
                 "Patterns of the files and folders to leave out, one a line");
    visitor.real("min_duration", min_duration, 0, 1e7, "Shorter songs are left out; in seconds");
    visitor.real("max_duration", max_duration, 0, 1e7, "Longer songs are left out; 0 is no limit");
    visitor.flag("chapters", chapters, "Make each chapter of an MP4, Matroska or Ogg file a song");
    visitor.flag("midi", midi, "Take the MIDI files in folders too");
  }
};

}  // namespace sonatlas::formats
