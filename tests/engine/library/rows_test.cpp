#include "engine/library/rows.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "base/random.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/writer.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::library {
namespace {

TEST(Rows, ComeInTheOrderAskedAcrossManyRanges) {
  constexpr Index songs = 9000;
  constexpr Index columns = 50;
  const test::TempFolder folder;
  Matrix means(songs, columns);
  std::iota(means.data(), means.data() + means.size(), 0.0F);
  std::vector<std::string> paths(songs);
  for (Index i = 0; i < songs; ++i) paths[i] = std::to_string(i);
  LibraryWriter writer(folder / "a.h5", "");
  writer.write(schema::path, paths);
  writer.write(schema::mean, means);
  writer.commit();
  const Library library(folder / "a.h5");

  std::vector<Index> rows = {songs - 1, 0, 0};
  for (Random random(1); rows.size() < 500;) rows.push_back(random.below(songs));
  const Matrix some = table_of(library, schema::mean, rows);
  const std::vector<Path> files = files_of(library, rows);
  for (Index i = 0; i < std::ssize(rows); ++i) {
    EXPECT_EQ(some(i, 0), rows[i] * columns);
    EXPECT_EQ(some(i, columns - 1), (rows[i] + 1) * columns - 1);
    EXPECT_EQ(files[i], std::to_string(rows[i]));
  }
  EXPECT_EQ(table_of(library, schema::mean, {}), Matrix(0, columns));
  EXPECT_EQ(values_of(library, schema::source_size, rows), std::vector<std::int64_t>(500, -1));
}

TEST(Rows, TheNearestAreKeptAndTiesGoToTheLowerRow) {
  const std::vector<float> distances = {3, 1, 2, 1, 0, 1};
  std::vector<Index> rows = {5, 3, 2, 1, 0};
  keep_nearest(rows, distances, 9);
  EXPECT_THAT(rows, ::testing::ElementsAre(1, 3, 5, 2, 0));
  keep_nearest(rows, distances, 2);
  EXPECT_THAT(rows, ::testing::ElementsAre(1, 3));
}

}  // namespace
}  // namespace sonatlas::library
