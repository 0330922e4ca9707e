// Settings of the frames and the timbre model.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::features {

struct TimbreOptions {
  static constexpr std::string_view section = "timbre";

  double window_seconds = 2048.0 / 44100;
  double hop_seconds = 1024.0 / 44100;
  std::string window = "hamming";
  int mel_bands = 40;
  double lowest_hz = 20;
  double highest_hz = 10000;
  int coefficients = 20;
  double floor_db = -50;
  double regularization = 1e-3;

  void declare(SettingVisitor& visitor) {
    visitor.real("window_seconds", window_seconds, 0.01, 0.4,
                 "Length of a frame: 2,048 samples at 44.1 kHz");
    visitor.real("hop_seconds", hop_seconds, 0.005, 0.05, "Time from one frame to the next");
    visitor.text("window", window, {"hamming", "hann"}, "Shape of a frame");
    visitor.integer("mel_bands", mel_bands, 16, 128, "Triangular bands on Slaney's mel scale");
    visitor.real("lowest_hz", lowest_hz, 0, 500, "Lower edge of the lowest band");
    visitor.real("highest_hz", highest_hz, 2000, 22050,
                 "Upper edge of the highest band; above 11 kHz, bands mostly describe the encoder");
    visitor.integer("coefficients", coefficients, 4, 40, "MFCCs in the Gaussian, the 0th included");
    visitor.real("floor_db", floor_db, -140, 0,
                 "Added to each band before the logarithm, relative to white noise as loud as the "
                 "song, so that near-empty bands do not count");
    visitor.real("regularization", regularization, 1e-6, 1,
                 "Added to the covariance's diagonal, so that a constant tone has an inverse");
  }
};

}  // namespace sonatlas::features
