#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <thread>

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/numbers.hpp"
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
  const JobScope scope(
      std::make_shared<JobControl>([&](const ProgressState& state) { last = state; }));
  {
    Progress progress("count", 1000, "song");
    parallel_for(1000, [&](Index /*i*/) { progress.advance(); });
  }
  EXPECT_TRUE(last.finished);
  EXPECT_EQ(last.done, 1000);
}

TEST(JobControl, AnInterruptReachesEveryThreadOfItsJobAndNoOther) {
  constexpr Index steps = 200;
  const auto interrupted_steps = [](bool interrupt) {
    const auto job = std::make_shared<JobControl>();
    job->request_interrupt(interrupt);
    const JobScope scope(job);
    std::atomic<Index> count{0};
    parallel_for(steps, [&](Index /*i*/) {
      std::this_thread::sleep_for(std::chrono::microseconds(200));
      if (interrupt_requested()) ++count;
    });
    return count.load();
  };
  std::thread other([&] { EXPECT_EQ(interrupted_steps(true), steps); });
  EXPECT_EQ(interrupted_steps(false), 0);
  other.join();
  EXPECT_EQ(interrupted_steps(true), steps);
  EXPECT_NO_THROW(throw_if_interrupted());
}

TEST(Numbers, FindsNanAndInfinityAtAnyPlace) {
  const auto check = []<class T>(T bad) {
    for (std::size_t place = 0; place < 40; ++place) {
      std::vector<T> values(40, -std::numeric_limits<T>::max());
      EXPECT_TRUE(all_finite(values));
      values[place] = bad;
      EXPECT_FALSE(all_finite(values)) << bad << " at " << place;
    }
  };
  for (const float bad : {NAN, -NAN, INFINITY, -INFINITY}) {
    check(bad);
    check(double{bad});
  }
}

}  // namespace
}  // namespace sonatlas
