// Harmony frame by frame, cheaply and whatever the tuning: enough to tell where chords change.
#pragma once

#include "engine/features/frames.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::features {

// For each song, a row for each pitch frame: twelve classes of the bass, then twelve of the notes
// above it, on a logarithmic scale. Waits for the back end once.
std::vector<Matrix> pitch_classes(Backend& backend, const FrameBatch& batch);

// Takes off the mean, and divides by the length plus `softness`, which keeps faint patterns small.
void to_pattern(std::span<float> values, float softness);

// Adds the mean of the table between two times, counted in rows. Row t holds from t - 1/2 to
// t + 1/2, and beyond the table there are zeros.
void add_mean_between(const Matrix& table, double from, double to, std::span<float> sums);

// Each segment's rows, from a table in host memory.
std::vector<Matrix> split_rows(const Matrix& table, Segments segments);

}  // namespace sonatlas::features
