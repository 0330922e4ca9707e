// From the names that users give to the datasets that they mean.
#pragma once

#include "engine/library/library.hpp"

namespace sonatlas::library {

std::string last_name(const std::string& dataset);

// The program's own records, which only their full names find.
bool is_bookkeeping(const std::string& dataset);

// For an array: the dataset of this full name, or else the song's own of this name, or else all
// whose names end in it.
std::vector<std::string> matching_datasets(const Library& library, const std::string& name);

// For an export: the dataset of this last name, or else all at or below this full name. Throws
// UsageError if the last name fits several.
std::vector<std::string> datasets_named(const Library& library, const std::string& name);

// What a table of the songs shows: their names and tags first, then all else with one value a song.
std::vector<std::string> song_table_datasets(const Library& library);

}  // namespace sonatlas::library
