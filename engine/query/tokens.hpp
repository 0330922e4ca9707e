// A query's terms as they are written, and how to point at a fault among them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sonatlas::query {

// Places count bytes.
struct Token {
  std::size_t start = 0;        // after any "^"
  std::size_t value_start = 0;  // after any "field:"
  std::size_t end = 0;
  bool negated = false;
  std::string field;  // as spelt, or empty
  bool exact = false;
  bool quoted = false;
  std::string value;
};

// "A minor" and "key:B flat major" are one each. Throws QueryError.
std::vector<Token> tokens_of(std::string_view query);

// Throws QueryError for the bytes [start, end), which `better` would replace.
[[noreturn]] void refuse(std::string_view query, std::string_view cause, std::size_t start,
                         std::size_t end, std::optional<std::string_view> better = std::nullopt);

}  // namespace sonatlas::query
