#include "jobs/settings.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "engine/features/options.hpp"
#include "jobs/context.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::jobs {
namespace {

TEST(Settings, ErrorsNameTheSetting) {
  Settings settings;
  EXPECT_FAILS_WITH(settings.assign("timbre.coeficients=3"), UsageError,
                    "did you mean timbre.coefficients");
  EXPECT_FAILS_WITH(settings.assign("timbre.coefficients=99"), UsageError,
                    "timbre.coefficients must be from 4 to 40, not 99");
  EXPECT_FAILS_WITH(settings.assign("timbre.coefficients=12.5"), UsageError, "a whole number");
  EXPECT_FAILS_WITH(settings.assign("timbre.floor_db=nan"), UsageError, "timbre.floor_db");
  EXPECT_FAILS_WITH(settings.assign("timbre.window=kaiser"), UsageError, "one of hamming, hann");
  EXPECT_FAILS_WITH(settings.assign("timbre"), UsageError, "section.name=value");
  EXPECT_FAILS_WITH(settings.load_toml("[timbre]\nbands = 3", "my.toml"), UsageError,
                    "my.toml: unknown setting timbre.bands");
  EXPECT_FAILS_WITH(settings.load_toml("\n[timbre", "my.toml"), UsageError, "my.toml, line 2");
  EXPECT_FAILS_WITH(settings.load("absent"), UsageError, "nor a preset");
}

TEST(Settings, SurviveTomlExactly) {
  Settings settings;
  settings.assign("timbre.floor_db = -61");
  settings.assign("timbre.window=hann");
  Settings again;
  again.load_toml(settings.to_toml(), "text");
  EXPECT_THAT(again.differences(settings, {}), testing::IsEmpty());
  EXPECT_EQ(again.get<features::TimbreOptions>().floor_db, -61);
  EXPECT_THAT(again.differences({}, {"timbre"}),
              testing::Contains("timbre.window is \"hann\" here and \"hamming\" there"));
}

TEST(Settings, EveryDefaultIsWithinItsRange) {
  for (const SettingInfo& info : all_settings()) {
    EXPECT_NO_THROW(Settings().set(info.key, info.default_value)) << info.key;
  }
}

TEST(Settings, FilesAsNotepadSavesThem) {
  const test::TempFolder folder;
  const std::string text = "[timbre]\r\ncoefficients = 13\r\n";
  std::string utf16 = "\xff\xfe";
  for (const char letter : text) utf16 += {letter, '\0'};
  for (const std::string& bytes : {"\xef\xbb\xbf" + text, utf16}) {
    write_file(folder / "a.toml", bytes);
    Settings settings;
    settings.load(folder / "a.toml");
    EXPECT_EQ(settings.get<features::TimbreOptions>().coefficients, 13);
  }
}

TEST(Context, ReadsSizes) {
  EXPECT_EQ(parse_size("512M"), Index{512} << 20);
  EXPECT_EQ(parse_size("1.5 GiB"), Index{3} << 29);
  EXPECT_FAILS_WITH(parse_size("lots"), UsageError, "512M or 2G");
  EXPECT_FAILS_WITH(parse_size("-1G"), UsageError, "-1G");
}

}  // namespace
}  // namespace sonatlas::jobs
