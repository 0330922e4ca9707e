#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/cue.hpp"
#include "engine/formats/song_list.hpp"
#include "engine/formats/table.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::formats {
namespace {

using Songs = std::vector<std::pair<std::string, std::string>>;

Songs songs_of(std::string_view bytes, NameKind kind) {
  Songs songs;
  for (const ListEntry& entry : parse_song_list(bytes, kind)) {
    songs.emplace_back(entry.path, entry.label);
  }
  return songs;
}

// For characters below U+0800.
std::string as_utf16(std::string_view text, bool big_endian) {
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned code = static_cast<unsigned char>(text[i]);
    if (code >= 0x80) code = (code & 0x1FU) << 6U | (text[++i] & 0x3FU);
    bytes += static_cast<char>(big_endian ? code >> 8U : code);
    bytes += static_cast<char>(big_endian ? code : code >> 8U);
  }
  return bytes;
}

// The generators below may be used inside a property only.
std::size_t pick_below(std::size_t count) {
  return *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, count));
}

std::string pick(const std::vector<std::string>& choices) {
  return choices[pick_below(choices.size())];
}

std::string some_name() {
  std::string name = "n";
  for (std::size_t i = pick_below(6); i > 0; --i) {
    name += pick({"a", " ", ",", ";", "\"", "'", "é", "Ж", "\\", "#", "|", "=", "7"});
  }
  return name + "x";
}

std::string saved_somehow(const std::vector<std::string>& lines) {
  const std::string ending = pick({"\n", "\r\n", "\r"});
  const std::string text = join(lines, ending) + pick({"", ending, ending + ending});
  return pick({text, "\xEF\xBB\xBF" + text, "\xFF\xFE" + as_utf16(text, false),
               "\xFE\xFF" + as_utf16(text, true), as_utf16(text, false)});
}

std::string csv_cell(const std::string& text, const std::string& separator) {
  if (text.find_first_of(separator + "\"") == std::string::npos && pick_below(2) == 0) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

TEST(SongList, ATableReadsTheSameHoweverItIsSaved) {
  EXPECT_TRUE(rc::check([] {
    const std::string separator = pick({",", ";", "\t"});
    const bool path_first = pick_below(2) == 0;
    std::vector<std::string> lines = {pick({"", "My songs, 2004", "All" + separator + separator})};
    const auto add_row = [&](const std::string& path, const std::string& label) {
      lines.push_back(csv_cell(path_first ? path : label, separator) + separator +
                      csv_cell(path_first ? label : path, separator));
      if (pick_below(4) == 0) lines.push_back(pick({"", separator, " "}));
    };
    add_row(pick({"path", "PATH", " Path ", "File"}), pick({"label", "Label"}));
    Songs songs(pick_below(6));
    for (auto& [path, label] : songs) add_row(path = some_name(), label = pick({"", some_name()}));
    RC_ASSERT(songs_of(saved_somehow(lines), NameKind::table) == songs);
    RC_ASSERT(songs_of(saved_somehow(lines), NameKind::text_list) == songs);
  }));
}

TEST(SongList, APlaylistReadsTheSameHoweverItIsSaved) {
  EXPECT_TRUE(rc::check([] {
    std::vector<std::string> lines = {"#EXTM3U"};
    Songs songs(pick_below(6));
    for (auto& [path, label] : songs) {
      lines.push_back(pick({"", "#EXTINF:9,a.mp3", "# a note"}));
      lines.push_back((path = some_name()) + pick({"", " "}));
    }
    RC_ASSERT(songs_of(saved_somehow(lines), NameKind::playlist) == songs);
  }));
}

TEST(SongList, TakesTheLooserForms) {
  EXPECT_EQ(songs_of("path\nCrosby, Stills; Nash.mp3\n", NameKind::table),
            (Songs{{"Crosby, Stills; Nash.mp3", ""}}));
  EXPECT_EQ(songs_of("path\tlabel\n\"Heroes\" (live).mp3\trock\n", NameKind::table),
            (Songs{{"\"Heroes\" (live).mp3", "rock"}}));
  EXPECT_EQ(songs_of("sep=|\na.mp3|x, y\n", NameKind::table), (Songs{{"a.mp3", "x, y"}}));
  EXPECT_EQ(songs_of("a, b.mp3\tjazz\n\"C:\\c.mp3\"\n", NameKind::text_list),
            (Songs{{"a, b.mp3", "jazz"}, {"C:\\c.mp3", ""}}));
  EXPECT_EQ(songs_of("[playlist]\nFile1=a.ogg\nTitle1=A\n", NameKind::playlist),
            (Songs{{"a.ogg", ""}}));
}

TEST(SongList, FaultsAreNamed) {
  EXPECT_FAILS_WITH(songs_of("name,kind\na,b\n", NameKind::table), Error, "\"path\"");
  EXPECT_FAILS_WITH(songs_of("path,label\na,b\n\"c,d\n", NameKind::table), Error, "line 3");
  EXPECT_FAILS_WITH(songs_of("PK\3\4", NameKind::table), Error, "save it as CSV");
  EXPECT_FAILS_WITH(songs_of("\1\2\3\4\5\6", NameKind::playlist), Error, "not text");
  EXPECT_FAILS_WITH(songs_of(std::string(200000, ','), NameKind::table), Error, "limit");
}

TEST(TableNumbers, TakeDecimalCommasButNoOtherText) {
  const Table table = parse_table("1,5;2,5\n-3e2;+4\n", {"path"});
  EXPECT_EQ(parse_table_number(table.rows.at(0).cells.at(1)), 2.5);
  EXPECT_EQ(parse_table_number(table.rows.at(1).cells.at(0)), -300);
  EXPECT_EQ(parse_table_number(table.rows.at(1).cells.at(1)), 4);
  for (const char* text : {"", "nan", "inf", "12 bpm", "1,234.5", "1e999"}) {
    EXPECT_EQ(parse_table_number(text), std::nullopt) << text;
  }
}

TEST(Cue, ASheetReadsTheSameHoweverItIsSaved) {
  EXPECT_TRUE(rc::check([] {
    CueFile file{some_name(), {}};
    const std::string album = some_name();
    std::vector<std::string> lines = {"REM DATE 1999", "PERFORMER Band", "TITLE \"" + album + '"',
                                      "FILE \"" + file.name + "\" WAVE"};
    std::size_t frames = pick_below(3);
    for (int number = 1, count = 1 + static_cast<int>(pick_below(6)); number <= count; ++number) {
      const std::size_t seconds = frames / 75;
      const double start = static_cast<double>(seconds) + static_cast<double>(frames % 75) / 75;
      if (number > 1) file.tracks.back().end_seconds = start;
      file.tracks.push_back({number, start, 0, some_name(), "Band", album, {"Band", "", 1999}});
      lines.push_back(fmt::format("{} {:02} AUDIO", pick({"  TRACK", "\ttrack"}), number));
      lines.push_back("TITLE \"" + file.tracks.back().title + '"');
      lines.push_back(pick({"", "INDEX 00 00:00:00", "FLAGS DCP"}));
      lines.push_back(
          fmt::format("INDEX 01 {}:{:02}:{:02}", seconds / 60, seconds % 60, frames % 75));
      lines.push_back(pick({"", "INDEX 02 999:00:00"}));
      frames += 1 + pick_below(200000);
    }
    RC_ASSERT(parse_cue(saved_somehow(lines)) == std::vector{file});
  }));
}

TEST(Cue, ATrackBelongsToTheFileOfItsFirstIndexAndDataIsLeftOut) {
  const auto files = parse_cue(
      "FILE a b.wav WAVE\nTRACK 1 AUDIO\nINDEX 1 0:00:00\nTRACK 2 AUDIO\nINDEX 0 3:00:00\n"
      "FILE c.wav\nINDEX 1 0:00:00\nTRACK 3 MODE1/2352\nINDEX 1 2:00:00\n");
  EXPECT_EQ(files, (std::vector<CueFile>{{"a b.wav", {{1, 0, 0}}}, {"c.wav", {{2, 0, 120}}}}));
}

TEST(Cue, FaultsAreNamed) {
  const std::string start = "FILE a.wav WAVE\nTRACK 1 AUDIO\nINDEX 1 1:00:00\n";
  EXPECT_FAILS_WITH(parse_cue(""), Error, "no audio track");
  EXPECT_FAILS_WITH(parse_cue(start + "TRACK 2 AUDIO"), Error, "line 4: track 2 has no INDEX");
  EXPECT_FAILS_WITH(parse_cue(start + "TRACK 2 AUDIO\nINDEX 1 0:30:00"), Error, "not start after");
  EXPECT_FAILS_WITH(parse_cue(start + "TRACK 1 AUDIO\nINDEX 1 2:00:00"), Error, "two tracks 1");
  EXPECT_FAILS_WITH(parse_cue(start + "INDEX 1 -1:99:00"), Error, "line 4: INDEX needs");
}

TEST(Encoding, GuessesLegacyCodePages) {
  EXPECT_EQ(to_utf8("Bj\xF6rk \x96 J\xF3ga"), "Björk – Jóga");
  EXPECT_EQ(
      to_utf8("\xC3\xF0\xF3\xEF\xEF\xE0 \xEA\xF0\xEE\xE2\xE8 \xED\xE0 \xF0\xF3\xEA\xE0\xE2\xE5"),
      "Группа крови на рукаве");
  EXPECT_EQ(to_utf8("\x82\xB3\x82\xAD\x82\xE7\x82\xCC\x82\xA4\x82\xBD\\\x82\xCD\x82\xE9"),
            "さくらのうた\\はる");
  EXPECT_EQ(to_utf8("Björk – Jóga \xFF"), "Björk – Jóga \\xff");
  EXPECT_EQ(to_utf8("Café\nCaf\xE9\n"), "Café\nCafé\n");
  EXPECT_EQ(to_utf8(std::string_view("\xFF\xFE\0\0a\0\0\0", 8)), "a");
}

TEST(Encoding, AnyBytesGiveUtf8) {
  EXPECT_TRUE(rc::check([](const std::string& bytes) { RC_ASSERT(is_utf8(to_utf8(bytes))); }));
}

TEST(Cue, TakesNoBreakSpacesBetweenWords) {
  const auto sheet = [](std::string_view space) {
    return fmt::format(
        "FILE{0}a.wav WAVE\n{0}TRACK{0}01{0}AUDIO\nREM{0}KEY{0}{0}Am\nINDEX{0}01{0}00:02:00\n",
        space);
  };
  EXPECT_EQ(parse_cue(sheet("\u00A0")), parse_cue(sheet(" ")));
}

}  // namespace
}  // namespace sonatlas::formats
