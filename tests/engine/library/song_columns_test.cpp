#include "engine/library/song_columns.hpp"

#include <gmock/gmock.h>

#include "base/error.hpp"
#include "base/random.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::library {
namespace {

// The library's own datasets, with three ragged ones that share their offsets.
struct RaggedSchema {
  static constexpr auto origin = schema::Origin::analysis;
  schema::Schema all = schema::library;
  schema::Dataset<Index> offset{all, {"/events/offset", origin, "N + 1"}};
  schema::Dataset<float> span{all, {"/events/span", origin, "E x 2", "s", "", 0, &offset}};
  schema::Dataset<std::string> name{all, {"/events/name", origin, "E", "", "", 0, &offset}};
  schema::Dataset<std::int8_t> kind{all, {"/events/kind", origin, "E", "", "", -1, &offset}};
};

// What a song should read as, kept apart from the library.
struct ModelSong {
  float tempo = 0;
  std::vector<float> spans;
  std::vector<std::string> names;
  std::vector<std::int8_t> kinds;
};

class SongColumnsTest : public testing::Test {
 protected:
  Library write(const Library* old, const store::RowSources& rows,
                const std::vector<Fields>& fresh) {
    LibraryWriter writer(folder_ / "library.h5", "");
    writer.write(schema::path, std::vector<std::string>(rows.size()));
    SongColumns columns(old, rows, [&](Index song) { return fresh.at(song); });
    for (const schema::Declaration* dataset : ragged_.all.datasets) {
      if (dataset->origin == RaggedSchema::origin && dataset->belongs_to_songs()) {
        columns.add(*dataset, dataset);
      }
    }
    columns.write(writer);
    if (old != nullptr) writer.keep_rest(*old, {}, rows);
    writer.commit();
    return Library(folder_ / "library.h5", ragged_.all);
  }

  // Version 0 finds a tempo, version 1 events too, and version 2 also their kinds.
  Fields analyze(Random& random, Index version, ModelSong& song) const {
    Fields fields;
    song = {static_cast<float>(60 + random.below(100))};
    set_value(fields, schema::tempo, song.tempo);
    if (version == 0) return fields;
    const Index events = random.below(4);
    for (Index i = 0; i < events; ++i) {
      song.spans.insert(song.spans.end(), {song.tempo, static_cast<float>(i)});
      song.names.push_back(std::to_string(random.below(1000)));
      song.kinds.push_back(static_cast<std::int8_t>(version == 1 ? -1 : random.below(9)));
    }
    set_values(fields, ragged_.span, song.spans, {events, 2});
    set_values(fields, ragged_.name, song.names);
    if (version == 2) set_values(fields, ragged_.kind, song.kinds);
    return fields;
  }

  test::TempFolder folder_;
  RaggedSchema ragged_;
};

TEST_F(SongColumnsTest, RaggedRowsFollowTheirSongsThroughAnyUpdate) {
  Random random(1);
  std::optional<Library> old;
  std::vector<ModelSong> before;
  for (Index round = 0; round < 15; ++round) {
    const Index size = 3 + random.below(8);
    std::vector<ModelSong> songs(size);
    store::RowSources rows(size);
    std::vector<Fields> fresh(size);
    for (Index i = 0; i < size; ++i) {
      if (old && random.below(4) > 0) {
        const Index row = (i + round * random.below(2)) % old->size();
        rows[i] = row;
        songs[i] = before[row];
      }
      if (!rows[i] || random.below(4) == 0) fresh[i] = analyze(random, round / 5, songs[i]);
    }
    const Library library = write(old ? &*old : nullptr, rows, fresh);
    for (Index i = 0; i < size; ++i) {
      EXPECT_EQ(library.value(schema::tempo, i), songs[i].tempo);
      EXPECT_EQ(library.of_song(ragged_.span, i), songs[i].spans);
      EXPECT_EQ(library.of_song(ragged_.name, i), songs[i].names);
      EXPECT_EQ(library.of_song(ragged_.kind, i), songs[i].kinds);
      for (const auto& [path, field] : fresh[i]) {
        EXPECT_EQ(library.field(*ragged_.all.find(path), i), field);
      }
    }
    EXPECT_EQ(library.has(ragged_.offset), round >= 5);
    old = library;
    before = songs;
  }
}

TEST_F(SongColumnsTest, SongsThatDisagreeAreRefused) {
  std::vector<Fields> songs(2);
  set_values(songs[0], schema::mean, {1, 2});
  set_values(songs[1], schema::mean, {1, 2, 3});
  EXPECT_FAILS_WITH(write(nullptr, store::RowSources(2), songs), Error, "about /timbre/mean");
  songs[1].clear();
  set_values(songs[1], ragged_.name, {"one"});
  set_values(songs[1], ragged_.kind, {1, 2});
  EXPECT_FAILS_WITH(write(nullptr, store::RowSources(2), songs), Error, "about /events/offset");
}

}  // namespace
}  // namespace sonatlas::library
