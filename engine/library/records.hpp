// Inputs and results as bytes, for the journal and for other machines. Little-endian.
#pragma once

#include <string>
#include <string_view>

#include "engine/audio/options.hpp"
#include "engine/library/catalogue.hpp"
#include "engine/library/fields.hpp"

namespace sonatlas::library {

// Everything that one file gave. Its songs' offsets count from the start of `numbers`.
struct FileResult {
  FileRecord record;
  std::string numbers;
  audio::DecoderRoute route = audio::DecoderRoute::other;  // for the report; not encoded

  // Encodes the fields of one of the record's songs.
  void attach(SongEntry& song, const Fields& fields);
  Fields fields(const SongEntry& song) const;
};

FileResult skipped_file(const formats::InputFile& file, std::string reason);

// Layout 1 lacks the details of the tags.
inline constexpr int record_layout = 2;

// A result's bytes end with its `numbers`. The decoders throw Error on bytes that end early.
std::string encode_result(const FileResult& result);
FileResult decode_result(std::string_view bytes, int layout = record_layout);
Fields decode_fields(std::string_view bytes);

std::string encode_input(const formats::InputFile& file);
formats::InputFile decode_input(std::string_view bytes);

}  // namespace sonatlas::library
