// The songs that a query matches, and their order by a field.
#pragma once

#include <string>
#include <vector>

#include "engine/library/library.hpp"

namespace sonatlas::library {

// Rising. Throws query::QueryError.
std::vector<Index> matching_rows(const Library& library, std::string_view query);

// `fields` are a query's, each with a "-" at either end for falling order, and may be joined by
// commas. Songs that lack a field come last, and ties keep their order. Throws UsageError.
void sort_rows(const Library& library, const std::vector<std::string>& fields,
               std::vector<Index>& rows);

}  // namespace sonatlas::library
