#include "jobs/analyze/catalogue.hpp"

#include <xxhash.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::jobs {
namespace {

// Datasets of one axis, filled or emptied a row at a time.
class CatalogueColumns {
 public:
  void add(const std::string& name, std::string text) { texts_[name].push_back(std::move(text)); }
  void add(const std::string& name, Index number) { numbers_[name].push_back(number); }

  // Each column exists even when it has no rows.
  void write(store::Hdf5Writer& writer, const std::string& group,
             const std::vector<std::string>& texts, const std::vector<std::string>& numbers) {
    for (const std::string& name : texts) writer.write(group + name, texts_[name]);
    for (const std::string& name : numbers) writer.write(group + name, numbers_[name]);
  }

 private:
  std::map<std::string, std::vector<std::string>> texts_;
  std::map<std::string, std::vector<Index>> numbers_;
};

template <class T>
std::vector<T> catalogue_column(const store::Library& library, const std::string& name,
                                std::size_t rows, const T& absent = {}) {
  if (!library.has(name)) return std::vector<T>(rows, absent);
  std::vector<T> values = library.read<T>(name);
  if (values.size() != rows) {
    fail("{} is damaged: {} has {} rows, not {}", library.path().string(), name, values.size(),
         rows);
  }
  return values;
}

// The columns that /source and /skipped share.
class StampColumns {
 public:
  StampColumns(const store::Library& library, const std::string& group, std::size_t rows)
      : tracks(catalogue_column<Index>(library, group + "track", rows, -1)),
        sizes_(catalogue_column<Index>(library, group + "size", rows, -1)),
        times_(catalogue_column<Index>(library, group + "modified_ns", rows)),
        sheets_(catalogue_column<std::string>(library, group + "sheet", rows)) {}

  FileRecord& enter(Catalogue& catalogue, const std::string& path, std::size_t row) const {
    FileRecord& record = catalogue[path];
    record.path = path;
    record.stamp = {sizes_[row], times_[row], sheets_[row]};
    return record;
  }

  static void add(CatalogueColumns& columns, const FileRecord& file, Index track) {
    columns.add("track", track);
    columns.add("size", file.stamp.size_bytes);
    columns.add("modified_ns", file.stamp.modified_ns);
    columns.add("sheet", file.stamp.sheet);
    columns.add("name_hex", is_utf8(file.path) ? "" : store::hex_text(file.path));
  }

  std::vector<Index> tracks;

 private:
  std::vector<Index> sizes_;
  std::vector<Index> times_;
  std::vector<std::string> sheets_;
};

std::string title_from_name(const FileRecord& file, Index track) {
  const std::string stem = printable(Path(file.path).stem().string());
  return track < 0 ? stem : fmt::format("{}, track {}", stem, track);
}

void read_song_entries(const store::Library& library, Catalogue& catalogue) {
  const std::vector<Path> files = library.files();
  const auto texts = [&](const char* name) {
    return catalogue_column<std::string>(library, name, files.size());
  };
  const StampColumns stamps(library, "/source/", files.size());
  const auto starts = catalogue_column<double>(library, "/songs/start", files.size());
  const auto titled = catalogue_column<Index>(library, "/source/has_title", files.size(), 1);
  const auto titles = texts("/songs/title");
  const auto artists = texts("/songs/artist");
  const auto albums = texts("/songs/album");
  const auto labels = texts("/songs/label");
  const auto warnings = texts("/songs/warning");
  const auto contents = texts("/source/content");
  const auto results = texts("/source/result");
  for (Index row = 0; row < library.size(); ++row) {
    FileRecord& record = stamps.enter(catalogue, files[row], row);
    record.content = contents[row];
    record.songs.push_back({.track = stamps.tracks[row],
                            .start_seconds = starts[row],
                            .title = titled[row] != 0 ? titles[row] : "",
                            .artist = artists[row],
                            .album = albums[row],
                            .label = labels[row],
                            .warning = warnings[row],
                            .result = results[row],
                            .old_row = row});
  }
}

void read_skip_entries(const store::Library& library, Catalogue& catalogue) {
  if (!library.has("/skipped/path")) return;
  const std::vector<std::string> paths = library.texts("/skipped/path");
  const StampColumns stamps(library, "/skipped/", paths.size());
  const auto reasons = catalogue_column<std::string>(library, "/skipped/reason", paths.size());
  const auto exact = catalogue_column<std::string>(library, "/skipped/name_hex", paths.size());
  for (std::size_t row = 0; row < paths.size(); ++row) {
    const Index track = stamps.tracks[row];
    const std::string path = !exact[row].empty() ? store::hex_bytes(exact[row])
                             : track < 0         ? paths[row]
                                                 : paths[row].substr(0, paths[row].rfind('#'));
    stamps.enter(catalogue, path, row).skips.push_back({track, reasons[row]});
  }
}

}  // namespace

std::string digest_of(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

FileStamp stamp_of(const InputFile& file) {
  std::string sheet;
  for (const CueTrack& track : file.tracks) {
    sheet += fmt::format("{} {} {}\n{}\n{}\n{}\n", track.number, track.start_seconds,
                         track.end_seconds, track.title, track.artist, track.album);
  }
  return {file.size_bytes, file.modified_ns, sheet.empty() ? "" : digest_of(sheet)};
}

std::string FileRecord::song_path(Index track) const {
  return escape_invalid_utf8(track < 0 ? path : fmt::format("{}#{}", path, track));
}

std::vector<CatalogueRow> song_rows(const Catalogue& catalogue) {
  std::vector<CatalogueRow> rows;
  for (const auto& [path, file] : catalogue) {
    for (const SongEntry& song : file.songs) {
      rows.push_back({file.song_path(song.track), &file, &song});
    }
  }
  std::ranges::stable_sort(rows, {}, &CatalogueRow::path);
  return rows;
}

std::vector<SkippedInput> skipped_inputs(const Catalogue& catalogue) {
  std::vector<SkippedInput> skipped;
  for (const auto& [path, file] : catalogue) {
    for (const SkipEntry& skip : file.skips) {
      skipped.push_back({file.song_path(skip.track), skip.reason});
    }
  }
  return skipped;
}

Catalogue read_catalogue(const store::Library& library) {
  Catalogue catalogue;
  read_song_entries(library, catalogue);
  read_skip_entries(library, catalogue);
  return catalogue;
}

void write_catalogue(store::Hdf5Writer& writer, const Catalogue& catalogue) {
  CatalogueColumns songs;
  std::vector<double> starts;
  std::string shown;
  for (const auto& [path, file, song] : song_rows(catalogue)) {
    songs.add("path", path);
    songs.add("file", file->path);
    songs.add("title", song->title.empty() ? title_from_name(*file, song->track) : song->title);
    songs.add("artist", song->artist);
    songs.add("album", song->album);
    songs.add("label", song->label);
    songs.add("warning", song->warning);
    songs.add("has_title", song->title.empty() ? 0 : 1);
    songs.add("content", file->content);
    songs.add("result", song->result);
    StampColumns::add(songs, *file, song->track);
    starts.push_back(song->start_seconds);
    shown = digest_of(join({shown, path, file->content, song->result, song->label}, "\n"));
  }
  songs.write(writer, "/songs/", {"path", "file", "title", "artist", "album", "label", "warning"},
              {});
  writer.write("/songs/start", starts);
  songs.write(writer, "/source/", {"content", "result", "sheet", "name_hex"},
              {"track", "size", "modified_ns", "has_title"});
  writer.set_attribute("/", "songs_digest", shown);

  CatalogueColumns skips;
  for (const auto& [path, file] : catalogue) {
    for (const SkipEntry& skip : file.skips) {
      skips.add("path", file.song_path(skip.track));
      skips.add("reason", skip.reason);
      StampColumns::add(skips, file, skip.track);
    }
  }
  skips.write(writer, "/skipped/", {"path", "reason", "sheet", "name_hex"},
              {"track", "size", "modified_ns"});
}

bool is_catalogue_dataset(const std::string& name) {
  return store::is_within(
      name, {"/source", "/skipped", "/songs/path", "/songs/file", "/songs/start", "/songs/title",
             "/songs/artist", "/songs/album", "/songs/label", "/songs/warning"});
}

}  // namespace sonatlas::jobs
