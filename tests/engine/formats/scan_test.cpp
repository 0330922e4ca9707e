#include "engine/formats/scan.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/error.hpp"
#include "engine/formats/table.hpp"
#include "engine/synth/synth.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::formats {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class ScanTest : public testing::Test {
 protected:
  void put(const std::string& name, const std::string& bytes = "x") {
    write_file(folder_ / name, bytes);
  }
  void link(const std::string& name, const Path& target) {
    std::filesystem::create_symlink(target, folder_ / name);
  }
  // Each file as "name", or "name=label".
  std::vector<std::string> scan(std::vector<Path> inputs) {
    for (Path& input : inputs) input = folder_ / input;
    result_ = scan_inputs(inputs);
    std::vector<std::string> names;
    names.reserve(result_.files.size());
    for (const InputFile& file : result_.files) {
      names.push_back(file.path.native().substr(folder_.path().native().size() + 1) +
                      (file.label.empty() ? "" : "=" + file.label));
    }
    return names;
  }

  test::TempFolder folder_;
  ScanResult result_;
};

TEST_F(ScanTest, FindsMusicByNameOrContentAndPassesOverTheRest) {
  for (const char* name : {"m/B.MP3", "m/-a:\"b\"\n\xFF.flac", "m/...And/c.ogg", "m/._B.MP3",
                           "m/cover.jpg", "m/rip.log", "m/all.m3u", "m/@eaDir/d.mp3"}) {
    put(name);
  }
  put("m/track.dat", synth::wav_bytes(std::vector<float>(10), 8000));
  put("m/notes.txt", "OggS is how Ogg pages begin");
  EXPECT_THAT(scan({"m", "m/./../m/B.MP3"}),
              ElementsAre("m/-a:\"b\"\n\xFF.flac", "m/...And/c.ogg", "m/B.MP3", "m/track.dat"));
  EXPECT_TRUE(result_.skipped.empty());
  EXPECT_EQ(result_.files[0].size_bytes, 1);
  EXPECT_GT(result_.files[0].modified_ns, 0);
  EXPECT_FAILS_WITH(scan({"absent"}), Error, "No such file");
}

TEST_F(ScanTest, FollowsLinksOnceAndNeverUpwards) {
  for (const char* name : {"m/z/a.mp3", "outside/b.mp3", "beside.mp3"}) put(name);
  link("m/alias", "z");
  link("m/z/up", "../..");
  link("m/more", "../outside");
  link("outside/back", "../m");
  link("m/self", "self");
  link("m/gone.mp3", "nowhere");
  EXPECT_THAT(scan({"m"}), ElementsAre("m/more/b.mp3", "m/z/a.mp3"));
  ASSERT_EQ(result_.skipped.size(), 1U);
  EXPECT_THAT(result_.skipped[0].reason, HasSubstr("broken link"));
}

TEST_F(ScanTest, ListsFindTheirFilesHoweverTheyAreSpelled) {
  for (const char* name : {"l/Sub/a.mp3", "l/Sub/b c.mp3", "l/Sub/d.mp3", "l/É.mp3", "e.mp3",
                           "l/#1.mp3", "l/\xFF.mp3"}) {
    put(name);
  }
  put("l/list.m3u", "sub\\A.MP3\nfile://" + (folder_ / "l/Sub/b%20c.mp3").native() +
                        "\nD:\\Music\\Sub\\d.mp3\ne\u0301.mp3\n..\\e.mp3\n#1.mp3\n#off.mp3\n"
                        "\\xff.mp3\nlist.m3u\nlost.mp3\nhttp://radio.invalid/a.mp3\n");
  EXPECT_THAT(scan({"l/list.m3u"}), ElementsAre("e.mp3", "l/#1.mp3", "l/Sub/a.mp3", "l/Sub/b c.mp3",
                                                "l/Sub/d.mp3", "l/É.mp3", "l/\xFF.mp3"));
  ASSERT_EQ(result_.skipped.size(), 2U);
  EXPECT_THAT(result_.skipped[0].reason, HasSubstr("not found (line 10 of list.m3u)"));
  EXPECT_THAT(result_.skipped[1].reason, HasSubstr("URL"));
}

TEST_F(ScanTest, LabelsReachFilesAndFoldersInAnyOrder) {
  for (const char* name : {"a.mp3", "b.mp3", "live/c.mp3"}) put(name);
  put("labels.csv", "Label;Path\r\nrock;a.mp3\r\njazz;live\r\n");
  EXPECT_THAT(scan({".", "labels.csv"}), ElementsAre("a.mp3=rock", "b.mp3", "live/c.mp3=jazz"));
  EXPECT_THAT(scan({"labels.csv", "."}), ElementsAre("a.mp3=rock", "b.mp3", "live/c.mp3=jazz"));
}

TEST_F(ScanTest, TheDiskSettlesTheCodePage) {
  put("Dvořák.mp3");
  put("Ёж.mp3");
  put("czech.csv", "path,label\nDvo\xF8\xE1k.mp3,\xE8\n");
  put("dos.m3u", "\xF0\xA6.mp3\n");
  EXPECT_THAT(scan({"czech.csv", "dos.m3u"}), ElementsAre("Dvořák.mp3=č", "Ёж.mp3"));
  EXPECT_EQ(read_table(folder_ / "czech.csv", path_column_names()).rows.at(0).cells.at(1), "č");
}

TEST_F(ScanTest, ASheetCutsItsAlbumEvenAfterCompression) {
  const std::string tracks = "TRACK 1 AUDIO\nINDEX 1 0:00:00\nTRACK 2 AUDIO\nINDEX 1 1:00:00\n";
  put("album.flac");
  put("sheet.cue", "FILE \"Album.wav\" WAVE\n" + tracks);
  put("other.flac");
  put("other.cue", "FILE other.flac WAVE\nTRACK x\n");
  put("orphan.cue", "FILE lost.wav WAVE\n" + tracks);
  ASSERT_THAT(scan({"."}), ElementsAre("album.flac", "other.flac"));
  EXPECT_EQ(result_.files[0].tracks, (std::vector<CueTrack>{{1, 0, 60}, {2, 60, 0}}));
  EXPECT_TRUE(result_.files[1].tracks.empty());
  ASSERT_EQ(result_.skipped.size(), 2U);
  EXPECT_THAT(result_.skipped[0].reason, HasSubstr("not found: lost.wav"));
  EXPECT_THAT(result_.skipped[1].reason, HasSubstr("line 2"));
}

}  // namespace
}  // namespace sonatlas::formats
