#include "engine/library/library.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "base/error.hpp"
#include "engine/library/writer.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::library {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using Texts = std::vector<std::string>;

void write_three_songs(const Path& path) {
  Matrix means(3, 50000);
  std::iota(means.data(), means.data() + means.size(), 0.0F);
  LibraryWriter writer(path, "[umap]\n");
  writer.write(schema::path, Texts{"caf\xc3\xa9", "caf\xe9", ""});
  writer.write(schema::source_name, Texts{"", hex_text("caf\xe9"), ""});
  writer.write(schema::mean, means);
  writer.write(schema::beat_spectrum, Matrix(3, 2, 1));
  writer.set(schema::lag_seconds, 0.25);
  writer.set(schema::model_name, "CLMR");
  writer.write(schema::neighbor_index, Array2<std::int32_t>(3, 0));
  writer.set(schema::metric, "kl");
  writer.commit();
}

TEST(Library, ReadsThroughDeclarations) {
  const test::TempFolder folder;
  write_three_songs(folder / "a.h5");
  const Library library(folder / "a.h5");
  EXPECT_EQ(library.size(), 3);
  EXPECT_EQ(library.config(), "[umap]\n");
  EXPECT_THAT(library.files(), ElementsAre("caf\xc3\xa9", "caf\xe9", ""));
  EXPECT_EQ(library.of_song(schema::mean, 2).at(1), 100001);
  EXPECT_EQ(library.field(schema::beat_spectrum, 1),
            (Field{{2}, std::vector<float>{1, 1}, {{"lag_seconds", 0.25}}}));
}

TEST(Library, WhatItLacksIsUnknown) {
  const test::TempFolder folder;
  write_three_songs(folder / "a.h5");
  const Library library(folder / "a.h5");
  EXPECT_THAT(library.read(schema::tempo), ElementsAre(0, 0, 0));
  EXPECT_THAT(library.read(schema::source_track, 1), ElementsAre(-1, -1));
  EXPECT_EQ(library.value(schema::key, 2), "");
  EXPECT_EQ(library.table(schema::chroma, 1, 2), (Array2<std::uint8_t>(2, 1440)));
  EXPECT_THAT(library.of_song(schema::descriptor, 0), IsEmpty());
  EXPECT_THAT(library.versions(), Each(0));
}

TEST(Library, AShapeThatIsNotDeclaredIsRefused) {
  const test::TempFolder folder;
  DatasetWriter writer(folder / "a.h5");
  EXPECT_FAILS_WITH(writer.write(schema::umap2, Matrix(3, 4)), Error,
                    "N x 2 of float32, not 3 x 4");
  EXPECT_FAILS_WITH(writer.write(schema::tempo, Matrix(3, 1)), Error, "/songs/tempo is declared");
}

TEST(Library, KeepsWhatIsNeitherReplacedNorStale) {
  const test::TempFolder folder;
  write_three_songs(folder / "a.h5");
  const Library old(folder / "a.h5");
  LibraryWriter writer(folder / "a.h5", "new");
  writer.write(schema::path, Texts{"x", "y", "z"});
  writer.keep_rest(old, {schema::Origin::neighbors});
  writer.commit();

  const Library library(folder / "a.h5");
  EXPECT_EQ(library.config(), "new");
  EXPECT_EQ(library.value(schema::path, 0), "x");
  EXPECT_EQ(old.value(schema::path, 2), "");
  EXPECT_FALSE(library.file().has("/neighbors"));
  EXPECT_EQ(library.get(schema::model_name), "CLMR");
  EXPECT_EQ(library.get(schema::lag_seconds), 0.25);
  EXPECT_EQ(library.table(schema::mean), old.table(schema::mean));
}

TEST(Library, NamesDamageAndNewerFormats) {
  const test::TempFolder folder;
  const Path path = folder / "a.h5";
  write_three_songs(path);
  std::string bytes = read_file(path);
  write_file(path, bytes.substr(0, bytes.size() / 2));
  EXPECT_FAILS_WITH(Library{path}, Error, "is damaged");
  bytes[bytes.size() / 2] ^= 1;
  write_file(path, bytes);
  EXPECT_FAILS_WITH(Library(path).verify(), Error, "is damaged");

  LibraryWriter newer(path, "");
  newer.set(schema::format_version, 2);
  newer.commit();
  EXPECT_FAILS_WITH(Library{path}, Error, "newer format");
}

}  // namespace
}  // namespace sonatlas::library
