// Part of an audio or MIDI file, as frames.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "engine/audio/options.hpp"
#include "engine/features/frame_extractor.hpp"
#include "engine/midi/midi.hpp"
#include "engine/rhythm/options.hpp"
#include "engine/tonal/options.hpp"

namespace sonatlas::study {

// What a study works with.
struct StudySetup {
  Backend& backend;
  Index memory_bytes = 0;
  audio::DecodeOptions decode;
  features::TimbreOptions timbre;
  rhythm::RhythmOptions rhythm;
  tonal::TonalOptions tonal;
};

struct Performance {
  std::string title;  // the file's name, unless a tag gives one
  std::string artist;
  std::string album;
  std::vector<std::string> warnings;

  features::SongExtent extent;  // `seconds` is the whole file's; times count from its start
  features::SongFrames frames;
  Matrix chroma;  // a row for each of frames.pitch
  // Of a MIDI file, with the notes that start within the part. Otherwise null.
  std::shared_ptr<const midi::Score> score;

  double start_seconds() const { return extent.sound_start_seconds; }
  double end_seconds() const { return extent.sound_start_seconds + extent.sound_seconds; }
};

// 0 for `to_seconds` is the end. Throws Error, naming the file, when the part holds no sound.
Performance load_performance(const StudySetup& setup, const Path& file, double from_seconds,
                             double to_seconds);

}  // namespace sonatlas::study
