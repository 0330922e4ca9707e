#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "tests/support/files.hpp"

namespace sonatlas {
namespace {

TEST(Text, EscapesOnlyWhatIsNotUtf8) {
  EXPECT_EQ(escape_invalid_utf8("Björk 音楽\n"), "Björk 音楽\n");
  EXPECT_EQ(escape_invalid_utf8("caf\xe9"), "caf\\xe9");
  EXPECT_EQ(escape_invalid_utf8("\xed\xa0\x80"), "\\xed\\xa0\\x80");  // a surrogate
  EXPECT_FALSE(is_utf8("\xc0\xaf"));                                  // overlong
  EXPECT_EQ(printable("a\x1b[2J\n"), "a\\x1b[2J\\x0a");
}

TEST(Text, ReadableFigures) {
  EXPECT_EQ(counted(1, "song"), "1 song");
  EXPECT_EQ(counted(1234567, "song"), "1,234,567 songs");
  EXPECT_EQ(readable_duration(59.7), "1 min 00 s");
  EXPECT_EQ(readable_duration(7805), "2 h 10 min");
  EXPECT_EQ(readable_size(Index{3} << 29), "1.5 GB");
}

TEST(Files, AnUncommittedFileLeavesTheOldOneAndNoLitter) {
  const test::TempFolder folder;
  write_file(folder / "a", "old");
  AtomicFile(folder / "a").append("new");
  EXPECT_EQ(read_file(folder / "a"), "old");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

TEST(Files, WritingFollowsALink) {
  const test::TempFolder folder;
  write_file(folder / "target", "old");
  std::filesystem::create_symlink("target", folder / "link");
  write_file(folder / "link", "new");
  EXPECT_EQ(read_file(folder / "target"), "new");
}

TEST(Files, ErrorsNameTheFileAndTheCause) {
  const test::TempFolder folder;
  EXPECT_FAILS_WITH(read_file(folder / "absent"), Error, "absent: No such file");
  write_file(folder / "long", std::string(5000, 'x'));
  EXPECT_FAILS_WITH(read_file(folder / "long", 2048), Error, "limit of 2 kB");
}

TEST(Progress, ReportsTheTotalFromAllThreads) {
  ProgressState last;
  set_progress_listener([&](const ProgressState& state) { last = state; });
  {
    Progress progress("count", 1000, "song");
    parallel_for(1000, [&](Index /*i*/) { progress.advance(); });
  }
  set_progress_listener({});
  EXPECT_TRUE(last.finished);
  EXPECT_EQ(last.done, 1000);
}

}  // namespace
}  // namespace sonatlas
