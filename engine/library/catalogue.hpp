// What is known of each input file, without its songs' numbers: small enough to hold for all.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/formats/scan.hpp"
#include "engine/library/writer.hpp"

namespace sonatlas::library {

// XXH3's 128 bits, in hexadecimal.
std::string digest_of(std::string_view bytes);

// A file with the same stamp as before is taken to be unchanged.
struct FileStamp {
  Index size_bytes = 0;
  Index modified_ns = 0;
  std::string sheet;  // digest of its CUE tracks, or empty

  bool operator==(const FileStamp&) const = default;
};

FileStamp stamp_of(const formats::InputFile& file);

// A number in a CUE sheet; none for a whole file.
using Track = std::optional<Index>;

struct ByteRange {
  Index offset = 0;
  Index bytes = 0;

  bool operator==(const ByteRange&) const = default;
};

struct SongEntry {
  Track track;
  double start_seconds = 0;
  std::string title;  // empty when the file's name stands in for it
  std::string artist;
  std::string album;
  std::optional<audio::TagDetails> details;  // none until they are read: 0.1 did not
  std::string label;
  std::string warning;
  std::string result;  // digest of its numbers
  int version = 0;     // of the analysis that gave them

  std::optional<ByteRange> numbers;  // in the journal of that version; else they are the old row's
  std::optional<Index> old_row;      // of the same sound in the old library

  bool operator==(const SongEntry&) const = default;
};

struct SkipEntry {
  Track track;
  std::string reason;

  bool operator==(const SkipEntry&) const = default;
};

struct FileRecord {
  std::string path;                // the name's own bytes
  std::optional<FileStamp> stamp;  // none after a failure that may pass, so that no file matches
  std::optional<std::string> content;  // digest of its bytes and its sheet; none if it was not read
  std::vector<SongEntry> songs;
  std::vector<SkipEntry> skips;

  // Not decoded, because the library holds a file of the same content.
  bool is_known_content() const { return songs.empty() && skips.empty(); }
  bool has_song_older_than(int version) const;
  // As the library spells it.
  std::string song_path(Track track) const;

  bool operator==(const FileRecord&) const = default;
};

// By path.
using Catalogue = std::map<std::string, FileRecord>;

struct CatalogueRow {
  std::string path;
  const FileRecord* file = nullptr;
  const SongEntry* song = nullptr;
};

// In the library's order.
std::vector<CatalogueRow> song_rows(const Catalogue& catalogue);
// Without those that the user left out.
std::vector<formats::SkippedInput> skipped_inputs(const Catalogue& catalogue);

// As unify_spellings(), and tells the user.
bool unify_labels(std::vector<std::string>& labels);
void unify_labels(Catalogue& catalogue);

Catalogue read_catalogue(const Library& library);
// Every dataset of Origin::catalogue but the Camelot codes, and the songs' digest.
void write_catalogue(DatasetWriter& writer, const Catalogue& catalogue);

// Stored files have a negative number or empty text in place of what is absent.
Track track_from_stored(Index number);
std::optional<FileStamp> stamp_from_stored(FileStamp stamp);
std::optional<std::string> content_from_stored(std::string digest);
Index stored_track(Track track);
FileStamp stored_stamp(const std::optional<FileStamp>& stamp);

// A file behind a closed folder or a failing disk is not known to be gone.
bool file_is_gone(const std::string& path);

}  // namespace sonatlas::library
