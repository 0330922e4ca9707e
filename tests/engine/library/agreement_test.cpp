#include "engine/library/agreement.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <functional>

#include "base/random.hpp"
#include "engine/library/writer.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::library {
namespace {

// Forty songs on a line. Each one's neighbours are the next four, the first two of them tied.
struct Results {
  static constexpr Index songs = 40;

  Results() {
    for (Index i = 0; i < songs; ++i) {
      paths.push_back(std::to_string(100 + i));
      line(i, 0) = static_cast<float>(i);
      for (Index j = 0; j < 4; ++j) {
        index(i, j) = static_cast<std::int32_t>(i + 4 < songs ? i + j + 1 : i - j - 1);
        distance(i, j) = static_cast<float>(std::max<Index>(j, 1));
      }
    }
  }

  Library stored(const Path& file) const {
    LibraryWriter writer(file, "");
    writer.write(schema::path, paths);
    writer.write(schema::key, keys);
    writer.write(schema::mean, mean);
    writer.write(schema::kl, kl);
    writer.write(schema::mds, mds);
    writer.write(schema::umap1, line);
    writer.write(schema::neighbor_index, index);
    writer.write(schema::neighbor_distance, distance);
    writer.create(schema::ssm, {songs, 1, 1});
    writer.write_rows(schema::ssm, 0, ssm);
    if (has_tempo) writer.write(schema::tempo, std::vector<float>(songs));
    writer.commit();
    return Library(file);
  }

  std::vector<std::string> paths;
  std::vector<std::string> keys = std::vector<std::string>(songs, "C major");
  Matrix mean{songs, 2, 9};
  Matrix kl{songs, songs, 100};
  Matrix mds{songs, 2, 50};
  Matrix line{songs, 1};
  Array2<std::int32_t> index{songs, 4};
  Matrix distance{songs, 4};
  std::vector<std::uint8_t> ssm = std::vector<std::uint8_t>(songs, 7);
  bool has_tempo = true;
};

// The datasets that disagree after the change, each with how many of its values do.
std::string disagreement(const std::function<void(Results&)>& change, double slack = 1) {
  const test::TempFolder folder;
  Results changed;
  change(changed);
  std::string text;
  for (const DatasetAgreement& found : compare_libraries(Results().stored(folder / "a.h5"),
                                                         changed.stored(folder / "b.h5"), slack)) {
    if (found.beyond > 0) text += fmt::format("{} {}", found.dataset, found.beyond);
  }
  return text;
}

TEST(Agreement, EachToleranceHoldsJustWithinAndFailsJustBeyond) {
  EXPECT_EQ(disagreement([](Results& r) {
              r.mean(3, 1) += 0.0009F;
              r.kl(1, 2) += 0.09F;
              r.mds(0, 0) -= 0.0009F;
              r.ssm[5] = 6;
            }),
            "");
  EXPECT_EQ(disagreement([](Results& r) { r.mean(3, 1) += 0.0011F; }), "/timbre/mean 1");
  EXPECT_EQ(disagreement([](Results& r) { r.kl(1, 2) += 0.11F; }), "/distance/kl 1");
  EXPECT_EQ(disagreement([](Results& r) { r.mds(0, 0) -= 0.0011F; }), "/embedding/mds 1");
  EXPECT_EQ(disagreement([](Results& r) { r.ssm[5] = r.ssm[6] = 9; }), "/structure/ssm 2");
  EXPECT_EQ(disagreement([](Results& r) { r.keys[0] = "A minor"; }), "/songs/key 1");
  EXPECT_EQ(disagreement([](Results& r) { r.has_tempo = false; }), "/songs/tempo 1");
  EXPECT_EQ(disagreement([](Results& r) { r.mean = Matrix(40, 3); }), "/timbre/mean 1");
}

TEST(Agreement, SlackWidensOnlyTheFloats) {
  EXPECT_EQ(disagreement([](Results& r) { r.mean(3, 1) += 0.009F; }, 10), "");
  EXPECT_EQ(disagreement([](Results& r) { r.ssm[5] = 9; }, 10), "/structure/ssm 1");
}

TEST(Agreement, OnlyTiedNeighboursMayChangePlaces) {
  EXPECT_EQ(disagreement([](Results& r) { std::swap(r.index(4, 0), r.index(4, 1)); }), "");
  EXPECT_EQ(disagreement([](Results& r) { std::swap(r.index(4, 2), r.index(4, 3)); }),
            "/neighbors/index 1");
  // The last gives way to a song as near, and then to one that is not.
  EXPECT_EQ(disagreement([](Results& r) { r.index(4, 3) = 3; }), "");
  EXPECT_EQ(disagreement([](Results& r) {
              r.index(4, 3) = 3;
              r.distance(4, 3) += 0.0002F;
            }),
            "/neighbors/index 1");
}

TEST(Agreement, ALayoutMayTurnButNotLoseItsNeighbours) {
  EXPECT_EQ(disagreement([](Results& r) { std::ranges::reverse(r.line.flat()); }), "");
  EXPECT_EQ(disagreement([](Results& r) {
              Random random(1);
              for (float& place : r.line.flat()) place = static_cast<float>(random.uniform());
            }),
            "/embedding/umap1 1");
}

}  // namespace
}  // namespace sonatlas::library
