#include "engine/store/hdf5.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <cmath>
#include <csignal>
#include <numeric>

#include "base/error.hpp"
#include "engine/store/library.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::store {
namespace {

using ::testing::ElementsAre;
using Texts = std::vector<std::string>;

Matrix counting_table(Index rows, Index cols) {
  Matrix table(rows, cols);
  std::iota(table.data(), table.data() + table.size(), 0.0F);
  return table;
}

void write_example(const Path& path, Index cols = 50000) {
  LibraryWriter writer(path, "[umap]\n");
  writer.write("/songs/path", Texts{"caf\xc3\xa9", "caf\xe9", ""});
  writer.write("/source/name_hex", Texts{"", hex_text("caf\xe9"), ""});
  writer.write("/timbre/mean", counting_table(3, cols));
  writer.set_attribute("/timbre/mean", "step", 0.25);
  writer.set_attribute("/timbre", "names", Texts{"a", "b"});
  writer.set_attribute("/model", "name", "CLMR");
  writer.write("/skipped/path", Texts{});
  writer.write("/neighbors/index", Array2<std::int32_t>(3, 0));
  writer.commit();
}

TEST(Hdf5, ReadsBackRowsTextAndAttributes) {
  const test::TempFolder folder;
  write_example(folder / "a.h5");
  const Library library(folder / "a.h5");
  EXPECT_EQ(library.size(), 3);
  EXPECT_EQ(library.config(), "[umap]\n");
  EXPECT_THAT(library.texts("/songs/path"), ElementsAre("caf\xc3\xa9", "caf\\xe9", ""));
  EXPECT_THAT(library.files(), ElementsAre("caf\xc3\xa9", "caf\xe9", ""));
  EXPECT_EQ(library.table("/timbre/mean"), counting_table(3, 50000));
  EXPECT_EQ(library.table<double>("/timbre/mean", 2, 1)(0, 1), 100001);
  EXPECT_EQ(library.field("/timbre/mean", 1).attributes.at("step"), 0.25);
  EXPECT_EQ(library.attributes("/timbre").at("names"), Attribute(Texts{"a", "b"}));
  EXPECT_EQ(library.info("/neighbors/index"), (ArrayInfo{ValueType::int32, {3, 0}}));
  EXPECT_THAT(library.datasets("/skipped"), ElementsAre("/skipped/path"));
  EXPECT_FALSE(library.has("/timbre/mean/below"));
  EXPECT_FALSE(library.has("/no/such"));
}

TEST(Hdf5, RefusesWhatIsNotThere) {
  const test::TempFolder folder;
  write_example(folder / "a.h5");
  const Hdf5Reader file(folder / "a.h5");
  EXPECT_FAILS_WITH(file.table("/timbre"), Error, "has no dataset /timbre");
  EXPECT_FAILS_WITH(file.table("/timbre/mean", 2, 2), Error, "has 3 rows");
  EXPECT_FAILS_WITH(file.table("/songs/path"), Error, "does not hold numbers");
  Hdf5Writer writer(folder / "b.h5");
  EXPECT_FAILS_WITH(writer.write("/x", std::vector<float>{NAN}), Error, "NaN");
  EXPECT_FAILS_WITH(writer.write_rows("/x", 1, std::vector<float>{1}), Error, "do not fit");
}

TEST(Hdf5, EqualContentMakesEqualFiles) {
  const test::TempFolder folder;
  write_example(folder / "a.h5");
  write_example(folder / "b.h5");
  EXPECT_TRUE(read_file(folder / "a.h5") == read_file(folder / "b.h5"));
}

TEST(Hdf5, KeepsWhatIsNotReplacedOrDropped) {
  const test::TempFolder folder;
  write_example(folder / "a.h5");
  const Library old(folder / "a.h5");
  LibraryWriter writer(folder / "a.h5", "new");
  writer.write("/songs/path", Texts{"x", "y", "z"});
  writer.keep_rest(old, {"/neighbors", "/timb"});
  writer.commit();
  const Library library(folder / "a.h5");
  EXPECT_EQ(library.config(), "new");
  EXPECT_EQ(library.texts("/songs/path")[0], "x");
  EXPECT_EQ(old.texts("/songs/path")[2], "");
  EXPECT_FALSE(library.has("/neighbors"));
  EXPECT_EQ(library.text_attribute("/model", "name"), "CLMR");
  EXPECT_EQ(library.field("/timbre/mean", 2), old.field("/timbre/mean", 2));
  EXPECT_EQ(library.attributes("/timbre"), old.attributes("/timbre"));
}

TEST(Hdf5, NamesDamageAndNewerFormats) {
  const test::TempFolder folder;
  const Path path = folder / "a.h5";
  write_example(path);
  std::string bytes = read_file(path);
  write_file(path, bytes.substr(0, bytes.size() / 2));
  EXPECT_FAILS_WITH(Library{path}, Error, "is damaged");
  bytes[bytes.size() / 2] ^= 1;
  write_file(path, bytes);
  EXPECT_FAILS_WITH(Library(path).verify(), Error, "is damaged");
  LibraryWriter newer(path, "");
  newer.set_attribute("/", "format_version", std::int64_t{2});
  newer.commit();
  EXPECT_FAILS_WITH(Library{path}, Error, "newer format");
}

// In a child process, which must also be able to go on and to exit.
TEST(Hdf5DeathTest, AFullDiskLeavesTheOldFile) {
  const test::TempFolder folder;
  const Path path = folder / "a.h5";
  write_example(path, 2);
  const std::string before = read_file(path);
  const auto fail_at_many_sizes = [&] {
    static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
    for (rlim_t bytes = 10; bytes < 600000; bytes *= 2) {
      const rlimit limit{bytes, RLIM_INFINITY};
      setrlimit(RLIMIT_FSIZE, &limit);
      try {
        write_example(path);
        std::_Exit(1);
      } catch (const Error& error) {
        if (!std::string_view(error.what()).ends_with("File too large")) std::_Exit(2);
      }
    }
    std::_Exit(Library(path).size());
  };
  EXPECT_EXIT(fail_at_many_sizes(), ::testing::ExitedWithCode(3), "");
  EXPECT_TRUE(read_file(path) == before);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

}  // namespace
}  // namespace sonatlas::store
