// What inspect.h5 holds beside one song's rows of library.h5. docs/structure.md describes it.
#pragma once

#include "engine/library/declaration.hpp"

namespace sonatlas::schema::inspection {

inline Schema file;

inline const Dataset<double> duration(file, {"/songs/duration", Origin::analysis, "1", "s",
                                             "The whole file"});
inline const Dataset<double> sound_start(file, {"/songs/sound_start", Origin::analysis, "1", "s",
                                                "Of the part that was studied"});
inline const Dataset<double> sound_duration(file,
                                            {"/songs/sound_duration", Origin::analysis, "1", "s",
                                             "Of that part, without silence at its ends"});
inline const Dataset<float> mfcc(file,
                                 {"/frames/mfcc", Origin::analysis, "t x d", "", "A row a frame"});
inline const Dataset<float> spectrum(file, {"/frames/spectrum", Origin::analysis, "t x b", "",
                                            "Log-mel bands, a row a frame"});
inline const Dataset<float> chroma(file, {"/frames/chroma", Origin::analysis, "u x 12", "",
                                          "A row a frame"});
inline const Dataset<float> ssm(file, {"/structure/ssm", Origin::analysis, "r x r", "",
                                       "The plotted matrix, as cosines"});
inline const Dataset<float> ssm_compared(file, {"/structure/ssm_compared", Origin::analysis,
                                                "r x r", "", "That of the other performance"});
inline const Dataset<float> ssm_notes(file, {"/structure/ssm_notes", Origin::analysis, "r x r", "",
                                             "That of a MIDI file's notes"});
inline const Dataset<std::uint8_t> ssm_full(file, {"/structure/ssm_full", Origin::analysis, "t x t",
                                                   "", "0 to 255 for cosines of -1 to 1"});
inline const Dataset<float> novelty(file, {"/structure/novelty", Origin::analysis, "n", "",
                                           "The novelty curve"});
inline const Dataset<float> matrix_autocorrelation(file,
                                                   {"/rhythm/matrix_autocorrelation",
                                                    Origin::analysis, "L", "",
                                                    "The second estimate of the beat spectrum"});
inline const Dataset<float> beat_spectrogram(file, {"/rhythm/beat_spectrogram", Origin::analysis,
                                                    "c x L", "", "Time x lag"});
inline const Dataset<double> note_start(file, {"/notes/start", Origin::analysis, "n", "s",
                                               "Where each note starts, without drums"});
inline const Dataset<double> note_end(file,
                                      {"/notes/end", Origin::analysis, "n", "s", "Where it ends"});
inline const Dataset<std::int32_t> note_pitch(file, {"/notes/pitch", Origin::analysis, "n", "",
                                                     "Its MIDI number"});

inline const Attribute<std::int64_t> format_version(file, "/", "format_version", Origin::analysis,
                                                    "1");
inline const Attribute<std::string> config(file, "/", "config", Origin::analysis,
                                           "The settings that apply, as TOML");
inline const Attribute<std::string> feature(file, ssm.group(), "feature", Origin::analysis,
                                            "What the matrices compare");
inline const Attribute<double> keys_start(file, "/tonal", "start_seconds", Origin::analysis,
                                          "Where the key slices start");
inline const Attribute<double> keys_seconds(file, "/tonal", "seconds", Origin::analysis,
                                            "Their span");
inline const Attribute<double> autocorrelation_lag(file, matrix_autocorrelation.path, "lag_seconds",
                                                   Origin::analysis, "The step between lags");
inline const Attribute<double> spectrogram_lag(file, beat_spectrogram.path, "lag_seconds",
                                               Origin::analysis, "The step between lags");
inline const Attribute<double> spectrogram_window(file, beat_spectrogram.path, "window_seconds",
                                                  Origin::analysis, "The span of each row");

}  // namespace sonatlas::schema::inspection
