#include "engine/query/query.hpp"

#include <algorithm>
#include <tuple>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/query/tokens.hpp"
#include "engine/query/values.hpp"

namespace sonatlas::query {
namespace {

// In the order of Field, and then the one second name that is worth suggesting.
const std::vector<std::string>& field_names() {
  static const std::vector<std::string> names = {
      "title", "artist", "album",    "album_artist", "genre",         "label", "path", "tag",
      "year",  "track",  "duration", "tempo",        "beats_per_bar", "key",   "bpm"};
  return names;
}

Term term_of(std::string_view query, const Token& token, const Token* next) {
  Term term{.negated = token.negated, .exact = token.exact, .text = folded_text(token.value)};
  const std::string name = lower_case(token.field);
  const bool lacks_value = token.value.empty() && !token.quoted;
  if (name.empty()) {
    term.keys = keys_of_word(term.text);
    return term;
  }
  const std::optional<Field> field = field_named(name);
  if (!field && lacks_value && !token.exact) {  // as in "Mission: Impossible"
    term.text = name + ":";
    return term;
  }
  if (!field) {
    const std::string nearest = nearest_field(name);
    refuse(query,
           fmt::format(
               R"(there is no field "{}"; did you mean "{}"? Text with a colon goes in quotes)",
               token.field, nearest),
           token.start, token.start + name.size(), nearest);
  }
  if (lacks_value) {
    const std::string cause = name + ": needs a value right after it";
    if (next == nullptr || !next->field.empty() || next->negated)
      refuse(query, cause, token.start, token.end);
    refuse(query, cause, token.start, next->start,
           query.substr(token.start, token.end - token.start));
  }
  term.field = *field;
  if (token.value.empty()) {
    term.exact = true;
    term.keys = {tonal::unknown_key};
  } else if (term.field == Field::key) {
    term.keys = keys_of_value(query, token);
  } else if (is_number(term.field)) {
    std::tie(term.low, term.high) = range_of_value(query, token, term.field);
  }
  return term;
}

}  // namespace

std::optional<Field> field_named(std::string_view name) {
  const std::string lower = lower_case(name);
  if (lower == "bpm") return Field::tempo;
  if (lower == "camelot") return Field::key;
  if (lower == "albumartist") return Field::album_artist;
  const auto found = std::ranges::find(field_names(), lower);
  if (found == field_names().end()) return std::nullopt;
  return static_cast<Field>(found - field_names().begin());
}

std::string nearest_field(std::string_view name) { return nearest_spelling(name, field_names()); }

bool Term::finds(float number) const {
  return text.empty() ? !(number > 0) : number > 0 && number >= low && number <= high;
}

bool Term::finds(tonal::Key key) const { return std::ranges::count(keys, key) > 0; }

bool Term::finds(std::string_view folded) const {
  if (text.empty()) return !exact || folded.empty();
  for (std::size_t at = folded.find(text); at != std::string_view::npos;
       at = folded.find(text, at + 1)) {
    const std::string_view after = folded.substr(at + text.size());
    if (!exact || ((at == 0 || folded.substr(0, at).ends_with("; ")) &&
                   (after.empty() || after.starts_with("; ")))) {
      return true;
    }
  }
  return false;
}

std::vector<Term> parse_query(std::string_view text) {
  const std::string query = escape_invalid_utf8(text);
  const std::vector<Token> tokens = tokens_of(query);
  std::vector<Term> terms;
  terms.reserve(tokens.size());
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    terms.push_back(term_of(query, tokens[i], i + 1 < tokens.size() ? &tokens[i + 1] : nullptr));
  }
  return terms;
}

}  // namespace sonatlas::query
