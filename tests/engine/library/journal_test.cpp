#include "engine/library/journal.hpp"

#include <gmock/gmock.h>

#include <thread>

#include "base/error.hpp"
#include "engine/library/output_lock.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::library {
namespace {

TEST(Journal, KeepsEveryWholeRecordWhereverItIsCut) {
  const test::TempFolder folder;
  const Fields fields = {{"/a", {{2}, std::vector<float>{1, 2}, {{"step", 0.5}}}},
                         {"/b", {{1}, std::vector<std::int8_t>{-1}}},
                         {"/c", {{}, std::string("C major")}},
                         {"/d", {{2}, std::vector<std::string>{"A", "B"}}}};
  for (const char* name : {"x", "y"}) {
    FileResult result{{.path = name, .songs = {{.title = "Title"}}}};
    result.attach(result.record.songs[0], fields);
    Journal(folder / "journal", 1, 0).append(result);
  }
  const std::string whole = read_file(folder / "journal");
  EXPECT_EQ(Journal(folder / "journal", 1, 0).records().size(), 2U);
  for (std::size_t size = whole.size(); size-- > 0;) {
    std::filesystem::copy_file(folder / "journal", folder / "cut",
                               std::filesystem::copy_options::overwrite_existing);
    std::filesystem::resize_file(folder / "cut", size);
    const Journal journal(folder / "cut", 1, 0);
    ASSERT_EQ(journal.records().size(), 2 * size / whole.size());
    for (const auto& [path, record] : journal.records()) {
      EXPECT_TRUE(journal.fields(record.songs.at(0).numbers.value_or(ByteRange())) == fields);
    }
  }
}

TEST(OutputLock, NestsInOneThreadAndRefusesAnother) {
  const test::TempFolder folder;
  auto outer = std::make_unique<OutputLock>(folder.path());
  auto inner = std::make_unique<OutputLock>(folder / ".");
  outer.reset();
  std::thread([&] { EXPECT_FAILS_WITH(OutputLock{folder.path()}, Error, "is locked"); }).join();
  inner.reset();
  std::thread([&] { EXPECT_NO_THROW(OutputLock{folder.path()}); }).join();
}

}  // namespace
}  // namespace sonatlas::library
