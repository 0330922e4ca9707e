// Storing anyone's vectors as the songs' learned ones.
#pragma once

#include "engine/formats/vector_files.hpp"
#include "engine/library/library.hpp"

namespace sonatlas::library {

struct ImportRule {
  Path file;                   // of the vectors, for messages
  bool allow_missing = false;  // a song without a vector gets the mean of the others
};

struct ImportCounts {
  Index songs = 0;
  Index missing = 0;  // songs without a vector
  Index unused = 0;   // vectors without a song
};

// Replaces the library's file. The caller of either holds the folder's lock.
ImportCounts import_into_library(const Library& library, const formats::SongVectors& vectors,
                                 const ImportRule& rule, const std::string& config);

// Of the listed songs, whose files need not exist.
ImportCounts import_as_new_library(const Path& file, const formats::SongVectors& vectors,
                                   const std::string& config);

}  // namespace sonatlas::library
