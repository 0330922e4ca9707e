#include "engine/tonal/space.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/error.hpp"
#include "engine/tonal/semidefinite.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::tonal {
namespace {

TEST(Lerdahl, NumbersAndNamesEveryHarmony) {
  for (int i = 0; i < harmony_count; ++i) EXPECT_EQ(harmony_index(harmony_at(i)), i);
  EXPECT_EQ(chord_numeral({0, 8, false}), "bVI");
  EXPECT_EQ(chord_numeral({12, 8, false}), "VI");
  EXPECT_EQ(chord_numeral({12, 4, true}), "#iii");
}

TEST(Lerdahl, GivesThePublishedDistances) {
  const Array2<double> distances = harmony_distances();
  const auto chord = [&](int root, bool minor) {
    return distances(0, harmony_index({0, root, minor}));
  };
  const auto region = [&](int tonic, bool minor) {
    return distances(0, tonic_harmony_index(make_key(tonic, minor)));
  };
  EXPECT_THAT((std::vector{chord(2, true), chord(4, true), chord(5, false), chord(7, false),
                           chord(9, true)}),
              testing::ElementsAre(8, 7, 5, 5, 7));
  EXPECT_THAT((std::vector{region(7, false), region(5, false), region(9, true), region(0, true),
                           region(4, true), region(2, true)}),
              testing::ElementsAre(7, 7, 7, 7, 9, 10));
}

TEST(TonalSpace, ScalingGivesThePapersShares) {
  const HarmonyEmbedding scaled = scale_harmonies(harmony_distances());
  EXPECT_NEAR(scaled.variance_in(4), 0.57, 0.005);
  EXPECT_EQ(scaled.dimensions_for(0.75), 15);
  EXPECT_FAILS_WITH(unfold_harmonies(scaled, 0), UsageError, "from 1 to 16");
}

TEST(Semidefinite, FindsTheLargestEigenvalueOfSeveralBlocks) {
  // With a trace of 1, the optimum is v v' for the leading eigenvector: (1, 1) / sqrt(2), of 3.
  Array2<double> pair(2, 2, 1);
  pair(0, 0) = pair(1, 1) = 2;
  const SdpConstraint trace{{{{{0, 0}, 1}}, {{{0, 0}, 1}, {{1, 1}, 1}}}, 1};
  const auto blocks = maximize_sdp({Array2<double>(1, 1, 2.5), pair}, {trace});
  EXPECT_NEAR(blocks[0](0, 0), 0, 1e-5);
  for (const double value : blocks[1].flat()) EXPECT_NEAR(value, 0.5, 1e-5);
  EXPECT_FAILS_WITH(maximize_sdp({pair}, {SdpConstraint{{{{{0, 0}, 1}, {{1, 1}, 1}}}, -1}}), Error,
                    "no solution");
}

}  // namespace
}  // namespace sonatlas::tonal
