#include "jobs/analyze/read_ahead.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <thread>
#include <vector>

#include "tests/support/files.hpp"

namespace sonatlas::jobs {
namespace {

std::size_t cached_bytes(int descriptor, std::size_t size) {
  const auto page = static_cast<std::size_t>(getpagesize());
  std::vector<unsigned char> pages(size / page);
  void* mapped = mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0);
  EXPECT_EQ(mincore(mapped, size, pages.data()), 0);
  munmap(mapped, size);
  return page * std::ranges::count_if(pages, [](unsigned char flags) { return (flags & 1U) != 0; });
}

TEST(ReadAhead, CachesAWholeFileAndPassesOverPipesAndMissingFiles) {
  constexpr std::size_t size = std::size_t{6} << 20;
  const test::TempFolder folder;
  write_file(folder / "song.flac", std::string(size, 'x'));
  ASSERT_EQ(mkfifo((folder / "pipe.mp3").c_str(), 0600), 0);
  const int song = open((folder / "song.flac").c_str(), O_RDONLY | O_CLOEXEC);
  posix_fadvise(song, 0, 0, POSIX_FADV_DONTNEED);
  if (cached_bytes(song, size) > 0) {
    close(song);
    GTEST_SKIP() << "this file system keeps its files in memory";
  }

  ReadAhead read_ahead;
  for (const char* name : {"pipe.mp3", "missing.mp3", "song.flac"}) {
    read_ahead.request(folder / name);
  }
  for (int turn = 0; turn < 6000 && cached_bytes(song, size) < size; ++turn) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  EXPECT_EQ(cached_bytes(song, size), size);
  close(song);
}

}  // namespace
}  // namespace sonatlas::jobs
