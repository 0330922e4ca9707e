// The query language of docs/queries.md. render/web/query.js is the same in JavaScript, and
// tests/queries.json holds both to the same answers.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::query {

inline constexpr std::size_t most_characters = 1000;
inline constexpr std::size_t most_terms = 64;

enum class Field : std::uint8_t {
  title,
  artist,
  album,
  album_artist,
  genre,
  label,
  path,
  tag,
  year,
  track,
  duration,
  tempo,
  beats_per_bar,
  key,
  words,  // of a term that names no field
};

constexpr bool is_number(Field field) {
  return field >= Field::year && field <= Field::beats_per_bar;
}

// In any case, and also "bpm" and other second names.
std::optional<Field> field_named(std::string_view name);
// The name that was most likely meant.
std::string nearest_field(std::string_view name);

struct Term {
  Field field = Field::words;
  bool negated = false;
  bool exact = false;  // one of the field's values, whole
  std::string text;    // folded; empty asks for the songs that lack the field
  float low = 0;
  float high = 0;
  // Of a word too, such as "minor" or "8A", which finds these besides its text.
  std::vector<tonal::Key> keys;

  // These three leave `negated` aside. An unknown number is 0, and in no range.
  bool finds(float number) const;
  bool finds(tonal::Key key) const;
  bool finds(std::string_view folded) const;
};

// Its text is the cause, then the query with marks under the fault, then the query mended.
class QueryError : public UsageError {
 public:
  using UsageError::UsageError;
};

// Terms that must all hold. Throws QueryError.
std::vector<Term> parse_query(std::string_view text);

}  // namespace sonatlas::query
