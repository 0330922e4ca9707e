// What reading tags may cost. tests/e2e/test_tags.py has the values of each format.
#include "engine/audio/tags.hpp"

#include <gtest/gtest.h>

#include <fstream>
#include <random>

#include "base/text.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::audio {
namespace {

using namespace std::string_literals;

std::string size_field(std::size_t size, unsigned bits_a_byte) {
  std::string bytes;
  for (unsigned i = 4; i-- > 0;) {
    bytes += static_cast<char>(size >> (bits_a_byte * i) & ((1U << bits_a_byte) - 1));
  }
  return bytes;
}

std::string id3_frame(const std::string& id, const std::string& body) {
  return id + size_field(body.size(), 7) + "\0\0"s + body;
}

std::string id3_tag(const std::string& frames) {
  return "ID3\4\0\0"s + size_field(frames.size(), 7) + frames;
}

std::string atom(const std::string& name, const std::string& body) {
  return size_field(body.size() + 8, 8) + name + body;
}

// A cover of this size, and then two artists.
std::string id3_duet(std::size_t cover_bytes) {
  return id3_tag(id3_frame("APIC", std::string(cover_bytes, 'x')) +
                 id3_frame("TIT2", "\1\xFF\xFEH\0i\0"s) + id3_frame("TPE1", "\3One\0Two"s));
}

std::string mp4_duet(std::size_t cover_bytes) {
  const auto data = [](const std::string& text) {
    return atom("data", "\0\0\0\1\0\0\0\0"s + text);
  };
  const std::string items = atom("covr", data(std::string(cover_bytes, 'x'))) +
                            atom("\251nam", data("Hi")) +
                            atom("\251ART", data("One") + data("Two"));
  return atom("moov", atom("udta", atom("meta", "\0\0\0\0"s + atom("ilst", items))));
}

class TagsTest : public testing::Test {
 protected:
  Tags read(const std::string& bytes) {
    std::ofstream(folder_ / "song", std::ios::binary) << bytes;
    ByteSource file(folder_ / "song", &pulse_);
    return bytes.starts_with("ID3") ? read_leading_tags(file, file.size())
                                    : read_container_tags(file, "mov").tags();
  }

  test::TempFolder folder_;
  Pulse pulse_;
};

TEST_F(TagsTest, ACoverIsNotRead) {
  for (const std::string& bytes : {id3_duet(1 << 22), mp4_duet(1 << 22)}) {
    pulse_.beats = 0;
    EXPECT_EQ(read(bytes), (Tags{"Hi", "One; Two", ""}));
    EXPECT_EQ(pulse_.beats, 2);  // a block before it, and one after
  }
}

TEST_F(TagsTest, ReadingCanBeCancelled) {
  pulse_.cancel = true;
  EXPECT_THROW(read(id3_duet(10)), Interrupted);
  EXPECT_THROW(read(mp4_duet(10)), Interrupted);
}

TEST_F(TagsTest, ManyArtistsAreCutToTheLimit) {
  std::string frames;
  for (int i = 0; i < 5000; ++i) frames += id3_frame("TPE1", "\3Artist " + std::to_string(i));
  const std::string artist = read(id3_tag(frames)).artist;
  EXPECT_TRUE(artist.starts_with("Artist 0; Artist 1; "));
  EXPECT_LE(artist.size(), 1024);
}

TEST_F(TagsTest, DamageGivesValidTextAndNoMessages) {
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed)
  testing::internal::CaptureStderr();
  for (const std::string& whole : {id3_duet(4), mp4_duet(4)}) {
    for (std::size_t at = 0; at < whole.size(); ++at) {
      read(whole.substr(0, at + 1));
      for (const int byte : {0, 1, 2, 3, 0x09, 0x40, 0x80, 0xFF}) {
        std::string bytes = whole;
        bytes[at] = static_cast<char>(byte);
        if (random() % 2 == 0) bytes[random() % bytes.size()] = static_cast<char>(random());
        const Tags tags = read(bytes);
        EXPECT_TRUE(is_utf8(tags.title) && is_utf8(tags.artist)) << at << ": " << byte;
      }
    }
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

}  // namespace
}  // namespace sonatlas::audio
