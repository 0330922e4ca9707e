#include "engine/store/hdf5.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <cmath>
#include <csignal>
#include <numeric>

#include "base/error.hpp"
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
  Hdf5Writer writer(path);
  writer.write("/songs/path", Texts{"caf\xc3\xa9", "caf\xe9", ""});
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
  const Hdf5Reader library(folder / "a.h5");
  EXPECT_THAT(library.texts("/songs/path"), ElementsAre("caf\xc3\xa9", "caf\\xe9", ""));
  EXPECT_EQ(library.table("/timbre/mean"), counting_table(3, 50000));
  EXPECT_EQ(library.table<double>("/timbre/mean", 2, 1)(0, 1), 100001);
  EXPECT_EQ(library.number_attribute("/timbre/mean", "step"), 0.25);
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
    std::_Exit(Hdf5Reader(path).info("/songs/path").rows());
  };
  EXPECT_EXIT(fail_at_many_sizes(), ::testing::ExitedWithCode(3), "");
  EXPECT_TRUE(read_file(path) == before);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

}  // namespace
}  // namespace sonatlas::store
