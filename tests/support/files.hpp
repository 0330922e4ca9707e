// Files for tests.
#pragma once

#include <string_view>

#include "base/files.hpp"

namespace sonatlas::test {

// A new folder, removed with its contents.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  const Path& path() const { return path_; }
  Path operator/(const Path& name) const { return path_ / name; }

 private:
  Path path_;
};

// A file of the optional real data under SONATLAS_TEST_DATA.
Path data_path(std::string_view name);

}  // namespace sonatlas::test

#define SKIP_WITHOUT_DATA(name)                                    \
  if (!std::filesystem::exists(::sonatlas::test::data_path(name))) \
  GTEST_SKIP() << "SONATLAS_TEST_DATA has no " << (name)

// The statement throws the exception, and its text holds `text`.
#define EXPECT_FAILS_WITH(statement, exception, text) \
  EXPECT_THAT([&] { statement; }, ::testing::ThrowsMessage<exception>(::testing::HasSubstr(text)))
