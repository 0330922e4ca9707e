#include "engine/rhythm/cues.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace sonatlas::rhythm {
namespace {

template <class Shape>
Matrix waves(Index rows, Index cols, double speed, const Shape& shape) {
  Matrix table(rows, cols);
  for (Index t = 0; t < rows; ++t) {
    for (Index c = 0; c < cols; ++c) {
      table(t, c) =
          static_cast<float>(shape(std::sin(speed * static_cast<double>(t) * std::sqrt(c + 1))));
    }
  }
  return table;
}

// The expected values are what training/cues.py gives for these inputs.
TEST(BarCues, AreThoseThatTheNetworkLearntFrom) {
  Beats beats;
  for (int i = 0; i < 14; ++i) beats.push_back({0.02 + 0.47 * i + 0.003 * i * i});
  const Pulse pulse{.scores = waves(300, 4, 0.3, [](double x) { return 3 * x; }),
                    .envelope = waves(300, 10, 0.11, [](double x) { return std::exp(x); })};
  const Matrix cues = bar_cues(beats, pulse, waves(38, 24, 0.7, [](double x) { return x + 1; }));
  const auto expect_row = [&](Index beat, const std::vector<float>& expected) {
    EXPECT_THAT(std::vector(cues.row(beat).begin(), cues.row(beat).end()),
                ::testing::Pointwise(::testing::FloatNear(2e-3F), expected));
  };
  expect_row(0, {0.565F,  0.750F,  0.862F,  0.932F,  -0.025F, 0.147F,  0.245F, 0.285F,  0.302F,
                 0.344F,  0.343F,  0.312F,  0.330F,  0.287F,  0.748F,  0.578F, 0.251F,  -0.057F,
                 -0.297F, -0.442F, -0.555F, -0.630F, -0.629F, -0.625F, 0.430F, -1.000F, -0.031F,
                 0.491F,  -1.000F, -0.061F, 0.133F,  -1.000F, 0.073F,  0.393F, -0.101F, -0.069F,
                 -0.051F, 0.001F,  -0.018F, -0.112F, 0.055F,  -0.108F, 0.210F, -0.107F, -0.103F,
                 -0.050F, -0.115F, 0.089F,  -0.201F, -0.003F, 0.123F,  0.012F, 3.000F});
  expect_row(9, {0.997F,  0.586F,  0.271F,  0.862F,  0.189F,  -0.700F, -0.315F, -0.589F, -0.677F,
                 0.209F,  0.232F,  -0.593F, 0.345F,  -0.397F, -0.723F, 0.547F,  0.698F,  0.617F,
                 0.389F,  -0.417F, -0.458F, 0.413F,  -0.333F, -0.072F, 0.075F,  -0.162F, -0.283F,
                 -0.539F, -0.017F, -0.061F, -0.419F, -0.449F, -0.460F, -0.558F, -0.224F, -0.034F,
                 -0.057F, 0.442F,  -0.128F, -0.065F, -0.012F, -0.159F, 0.030F,  0.001F,  -0.423F,
                 0.047F,  0.165F,  -0.111F, -0.291F, -0.024F, 0.041F,  0.015F,  0.000F});
}

}  // namespace
}  // namespace sonatlas::rhythm
