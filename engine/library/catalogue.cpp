#include "engine/library/catalogue.hpp"

#include <sys/stat.h>
#include <xxhash.h>

#include <algorithm>
#include <cerrno>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/library/left_out.hpp"
#include "engine/library/song_tags.hpp"

namespace sonatlas::library {
namespace {

template <class T>
std::vector<T> catalogue_column(const Library& library, const schema::Dataset<T>& dataset,
                                Index rows) {
  std::vector<T> values = library.read(dataset, 0, library.has(dataset) ? store::all_rows : rows);
  if (std::ssize(values) != rows) {
    fail("{} is damaged: {} has {} rows, not {}", library.path().string(), dataset.path,
         values.size(), rows);
  }
  return values;
}

// Songs and skipped inputs each have these.
struct StampDatasets {
  const schema::Dataset<Index>& track;
  const schema::Dataset<Index>& size;
  const schema::Dataset<Index>& modified;
  const schema::Dataset<std::string>& sheet;
  const schema::Dataset<std::string>& name;
};
constexpr StampDatasets song_stamps{schema::source_track, schema::source_size,
                                    schema::source_modified, schema::source_sheet,
                                    schema::source_name};
constexpr StampDatasets skip_stamps{schema::skipped_track, schema::skipped_size,
                                    schema::skipped_modified, schema::skipped_sheet,
                                    schema::skipped_name};

class StampColumns {
 public:
  StampColumns() = default;
  StampColumns(const Library& library, const StampDatasets& datasets, Index rows)
      : tracks_(catalogue_column(library, datasets.track, rows)),
        sizes_(catalogue_column(library, datasets.size, rows)),
        times_(catalogue_column(library, datasets.modified, rows)),
        sheets_(catalogue_column(library, datasets.sheet, rows)),
        names_(catalogue_column(library, datasets.name, rows)) {}

  Track track(Index row) const { return track_from_stored(tracks_[row]); }

  // `path` is the file's name, unless that is not UTF-8.
  FileRecord& enter(Catalogue& catalogue, std::string path, Index row) const {
    if (!names_[row].empty()) path = hex_bytes(names_[row]);
    FileRecord& record = catalogue[path];
    record.path = std::move(path);
    record.stamp = stamp_from_stored({sizes_[row], times_[row], sheets_[row]});
    return record;
  }

  void add(const FileRecord& file, Track track) {
    const FileStamp stamp = stored_stamp(file.stamp);
    tracks_.push_back(stored_track(track));
    sizes_.push_back(stamp.size_bytes);
    times_.push_back(stamp.modified_ns);
    sheets_.push_back(stamp.sheet);
    names_.push_back(is_utf8(file.path) ? "" : hex_text(file.path));
  }

  void write(DatasetWriter& writer, const StampDatasets& datasets) const {
    writer.write(datasets.track, tracks_);
    writer.write(datasets.size, sizes_);
    writer.write(datasets.modified, times_);
    writer.write(datasets.sheet, sheets_);
    writer.write(datasets.name, names_);
  }

 private:
  std::vector<Index> tracks_;
  std::vector<Index> sizes_;
  std::vector<Index> times_;
  std::vector<std::string> sheets_;
  std::vector<std::string> names_;
};

// What is stored just as an entry has it.
constexpr std::pair<const schema::Dataset<std::string>*, std::string SongEntry::*> entry_texts[] = {
    {&schema::artist, &SongEntry::artist},
    {&schema::album, &SongEntry::album},
    {&schema::label, &SongEntry::label},
    {&schema::warning, &SongEntry::warning},
    {&schema::result, &SongEntry::result}};

std::string stored_title(const CatalogueRow& row) {
  if (!row.song->title.empty()) return row.song->title;
  const std::string stem = printable(Path(row.file->path).stem().string());
  return row.song->track ? fmt::format("{}, track {}", stem, *row.song->track) : stem;
}

void read_song_entries(const Library& library, Catalogue& catalogue) {
  const Index size = library.size();
  std::vector<SongEntry> songs(size);
  for (const auto& [dataset, member] : entry_texts) {
    std::vector<std::string> texts = catalogue_column(library, *dataset, size);
    for (Index row = 0; row < size; ++row) songs[row].*member = std::move(texts[row]);
  }
  const StampColumns stamps(library, song_stamps, size);
  const auto starts = catalogue_column(library, schema::start, size);
  const auto titled = catalogue_column(library, schema::has_title, size);
  const auto titles = catalogue_column(library, schema::title, size);
  const auto contents = catalogue_column(library, schema::content, size);
  const std::vector<int> versions = library.versions();
  auto details = read_details(library);
  const std::vector<Path> files = library.files();
  for (Index row = 0; row < size; ++row) {
    FileRecord& record = stamps.enter(catalogue, files[row], row);
    record.content = content_from_stored(contents[row]);
    SongEntry& song = record.songs.emplace_back(std::move(songs[row]));
    song.track = stamps.track(row);
    song.start_seconds = starts[row];
    song.title = titled[row] != 0 ? titles[row] : "";
    song.details = std::move(details[row]);
    song.version = versions[row];
    song.old_row = row;
  }
}

void read_skip_entries(const Library& library, Catalogue& catalogue) {
  const std::vector<std::string> paths = library.read(schema::skipped_path);
  const StampColumns stamps(library, skip_stamps, std::ssize(paths));
  const auto reasons = catalogue_column(library, schema::skipped_reason, std::ssize(paths));
  for (Index row = 0; row < std::ssize(paths); ++row) {
    const Track track = stamps.track(row);
    const std::string path = track ? paths[row].substr(0, paths[row].rfind('#')) : paths[row];
    stamps.enter(catalogue, path, row).skips.push_back({track, reasons[row]});
  }
}

void write_song_entries(DatasetWriter& writer, const Catalogue& catalogue) {
  const std::vector<CatalogueRow> rows = song_rows(catalogue);
  const auto write = [&]<class T>(const schema::Dataset<T>& dataset, const auto& value_of) {
    std::vector<T> values(rows.size());
    std::ranges::transform(rows, values.begin(), value_of);
    writer.write(dataset, values);
  };
  using Row = const CatalogueRow&;
  write(schema::path, &CatalogueRow::path);
  write(schema::file, [](Row row) { return row.file->path; });
  write(schema::start, [](Row row) { return row.song->start_seconds; });
  write(schema::title, stored_title);
  write(schema::has_title, [](Row row) { return row.song->title.empty() ? 0 : 1; });
  write(schema::song_version, [](Row row) { return row.song->version; });
  write(schema::content, [](Row row) { return row.file->content.value_or(""); });
  for (const auto& text : entry_texts) {
    write(*text.first, [&](Row row) { return row.song->*text.second; });
  }
  write_details(writer, rows);
  StampColumns stamps;
  std::string digest;
  for (const auto& [path, file, song] : rows) {
    stamps.add(*file, song->track);
    digest = digest_of(
        join({digest, path, file->content.value_or(""), song->result, song->label}, "\n"));
  }
  stamps.write(writer, song_stamps);
  writer.set(schema::songs_digest, digest);
}

void write_skip_entries(DatasetWriter& writer, const Catalogue& catalogue) {
  StampColumns stamps;
  std::vector<std::string> paths;
  std::vector<std::string> reasons;
  for (const auto& [path, file] : catalogue) {
    for (const SkipEntry& skip : file.skips) {
      paths.push_back(file.song_path(skip.track));
      reasons.push_back(skip.reason);
      stamps.add(file, skip.track);
    }
  }
  writer.write(schema::skipped_path, paths);
  writer.write(schema::skipped_reason, reasons);
  stamps.write(writer, skip_stamps);
}

}  // namespace

std::string digest_of(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

FileStamp stamp_of(const formats::InputFile& file) {
  std::string sheet;
  for (const formats::CueTrack& track : file.tracks) {
    sheet += fmt::format("{} {} {}\n{}\n{}\n{}\n", track.number, track.start_seconds,
                         track.end_seconds, track.title, track.artist, track.album);
  }
  return {file.size_bytes, file.modified_ns, sheet.empty() ? "" : digest_of(sheet)};
}

bool FileRecord::has_song_older_than(int version) const {
  return std::ranges::any_of(songs, [&](const SongEntry& song) { return song.version < version; });
}

std::string FileRecord::song_path(Track track) const {
  return escape_invalid_utf8(track ? fmt::format("{}#{}", path, *track) : path);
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

std::vector<formats::SkippedInput> skipped_inputs(const Catalogue& catalogue) {
  std::vector<formats::SkippedInput> skipped;
  for (const auto& [path, file] : catalogue) {
    for (const SkipEntry& skip : file.skips) {
      if (!is_left_out(skip)) skipped.push_back({file.song_path(skip.track), skip.reason});
    }
  }
  return skipped;
}

void unify_labels(Catalogue& catalogue) {
  std::vector<std::string> labels;
  for (const auto& [path, file] : catalogue) {
    for (const SongEntry& song : file.songs) labels.push_back(song.label);
  }
  if (!unify_labels(labels)) return;
  auto label = labels.begin();
  for (auto& [path, file] : catalogue) {
    for (SongEntry& song : file.songs) song.label = std::move(*label++);
  }
}

bool unify_labels(std::vector<std::string>& labels) {
  if (!unify_spellings(labels)) return false;
  log::info("Labels that differ only in case or Unicode form count as one");
  return true;
}

Catalogue read_catalogue(const Library& library) {
  Catalogue catalogue;
  read_song_entries(library, catalogue);
  read_skip_entries(library, catalogue);
  return catalogue;
}

void write_catalogue(DatasetWriter& writer, const Catalogue& catalogue) {
  write_song_entries(writer, catalogue);
  write_skip_entries(writer, catalogue);
}

Track track_from_stored(Index number) { return number < 0 ? Track() : number; }

std::optional<FileStamp> stamp_from_stored(FileStamp stamp) {
  return stamp.size_bytes < 0 ? std::nullopt : std::optional(std::move(stamp));
}

std::optional<std::string> content_from_stored(std::string digest) {
  return digest.empty() ? std::nullopt : std::optional(std::move(digest));
}

Index stored_track(Track track) {
  return track.value_or(schema::unknown_value<Index>(schema::source_track));
}

FileStamp stored_stamp(const std::optional<FileStamp>& stamp) {
  return stamp.value_or(FileStamp{schema::unknown_value<Index>(schema::source_size)});
}

bool file_is_gone(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) != 0 && (errno == ENOENT || errno == ENOTDIR);
}

}  // namespace sonatlas::library
