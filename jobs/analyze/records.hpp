// Inputs and results as bytes, for the journal and for other machines. Little-endian.
#pragma once

#include <string>
#include <string_view>

#include "engine/store/fields.hpp"
#include "jobs/analyze/catalogue.hpp"

namespace sonatlas::jobs {

// Everything that one file gave. Its songs' offsets count from the start of `numbers`.
struct FileResult {
  FileRecord record;
  std::string numbers;

  // Encodes the fields of one of the record's songs.
  void attach(SongEntry& song, const store::Fields& fields);
};

FileResult skipped_file(const InputFile& file, std::string reason);

// A result's bytes end with its `numbers`. The decoders throw Error on bytes that end early.
std::string encode_result(const FileResult& result);
FileResult decode_result(std::string_view bytes);
store::Fields decode_fields(std::string_view bytes);

std::string encode_input(const InputFile& file);
InputFile decode_input(std::string_view bytes);

}  // namespace sonatlas::jobs
