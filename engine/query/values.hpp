// The numbers and keys in a query's terms.
#pragma once

#include <utility>

#include "engine/query/query.hpp"
#include "engine/query/tokens.hpp"

namespace sonatlas::query {

// Both ends count. One number stands for all that round to it. Throws QueryError.
std::pair<float, float> range_of_value(std::string_view query, const Token& token, Field field);

// Of keys, "major" and "minor", parted by commas. Throws QueryError.
std::vector<tonal::Key> keys_of_value(std::string_view query, const Token& token);

// Those that a folded word or phrase can only mean as a key: "minor", "f#", "8a" or "a minor".
std::vector<tonal::Key> keys_of_word(std::string_view word);

}  // namespace sonatlas::query
