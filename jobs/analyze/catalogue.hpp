// What is known of each input file, without its songs' numbers: small enough to hold for all.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "engine/store/library.hpp"
#include "jobs/inputs/scan.hpp"

namespace sonatlas::jobs {

// XXH3's 128 bits, in hexadecimal.
std::string digest_of(std::string_view bytes);

// A file with the same stamp as before is taken to be unchanged.
struct FileStamp {
  Index size_bytes = -1;  // negative for a failure that may pass, so that no file matches
  Index modified_ns = 0;
  std::string sheet;  // digest of its CUE tracks, or empty

  bool operator==(const FileStamp&) const = default;
};

FileStamp stamp_of(const InputFile& file);

struct SongEntry {
  Index track = -1;  // in a CUE sheet; negative for a whole file
  double start_seconds = 0;
  std::string title;  // empty when the file's name stands in for it
  std::string artist;
  std::string album;
  std::string label;
  std::string warning;
  std::string result;  // digest of its numbers

  // Its numbers are these bytes of the journal or, if there are none, the old library's row.
  Index offset = 0;
  Index bytes = 0;
  Index old_row = -1;

  bool operator==(const SongEntry&) const = default;
};

struct SkipEntry {
  Index track = -1;
  std::string reason;

  bool operator==(const SkipEntry&) const = default;
};

struct FileRecord {
  std::string path;  // the name's own bytes
  FileStamp stamp;
  std::string content;  // digest of its bytes and its sheet
  std::vector<SongEntry> songs;
  std::vector<SkipEntry> skips;

  // Not decoded, because the library holds a file of the same content.
  bool is_known_content() const { return songs.empty() && skips.empty(); }
  // As /songs/path and /skipped/path have it.
  std::string song_path(Index track) const;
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
std::vector<SkippedInput> skipped_inputs(const Catalogue& catalogue);

Catalogue read_catalogue(const store::Library& library);
// Writes /skipped, /source, and what /songs says of names, tags and labels.
void write_catalogue(store::Hdf5Writer& writer, const Catalogue& catalogue);
bool is_catalogue_dataset(const std::string& name);

}  // namespace sonatlas::jobs
