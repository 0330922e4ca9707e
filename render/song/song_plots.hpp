// The plots of one song, from plain numbers. The caller gives them their size.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "render/plot/plot.hpp"

namespace sonatlas::render {

// Time runs to the right and downwards, as in the page, and alike is bright. `axis` serves both
// ways. Without a `scale`, the colours span all but the extremes of the values.
Plot similarity_plot(Matrix cosines, const Axis& axis, std::string subtitle, AxisRange scale = {});

// Whatever is unknown is 0, and is not drawn.
struct BeatMarks {
  double bpm = 0;
  int beats_per_bar = 0;
  int beat_unit = 4;  // the note that beats_per_bar counts; the tempo counts quarters
  double swing = 0;
  bool uncertain = false;
};

// "124.0 BPM, 4 beats a bar, straight", or "tempo unknown". If uncertain, "124.0 BPM? 4 beats".
std::string rhythm_text(const BeatMarks& marks);
// The same for a picture, which has to say what the question mark means.
std::string rhythm_caption(const BeatMarks& marks);

// `autocorrelation` may be empty.
Plot beat_spectrum_plot(std::span<const float> diagonal_means,
                        std::span<const float> autocorrelation, double lag_seconds,
                        const BeatMarks& marks);

struct SectionMark {
  double start_seconds = 0;
  double end_seconds = 0;
  std::string letter;
};

// A strip of their letters, with a colour for each.
SpanLayer section_spans(const std::vector<SectionMark>& sections);

// `spectra` has one beat spectrum a row.
Plot beat_spectrogram_plot(const Matrix& spectra, double lag_seconds, const Axis& time,
                           double window_seconds, const std::vector<SectionMark>& sections);

// The first value lies at the axis's start, and the last at its end.
Plot novelty_plot(std::span<const float> novelty, const Axis& time,
                  const std::vector<SectionMark>& sections);

// `chroma` has a row of twelve weights, from C and up to 1, for each equal slice.
Plot pitch_class_plot(const Matrix& chroma, const Axis& time);

// The Gaussian's mean and standard deviations. `covariance` is square.
Plot timbre_plot(std::span<const float> mean, std::span<const float> covariance);

}  // namespace sonatlas::render
