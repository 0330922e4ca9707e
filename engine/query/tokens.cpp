#include "engine/query/tokens.hpp"

#include <algorithm>
#include <initializer_list>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/query/query.hpp"

namespace sonatlas::query {
namespace {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

class Tokenizer {
 public:
  explicit Tokenizer(std::string_view query) : query_(query) {}

  std::vector<Token> all() {
    std::vector<Token> tokens;
    while (at_ < query_.size()) {
      if (!take_space()) tokens.push_back(next());
    }
    return tokens;
  }

 private:
  bool take(std::initializer_list<std::string_view> choices) {
    for (const std::string_view choice : choices) {
      if (!query_.substr(at_).starts_with(choice)) continue;
      at_ += choice.size();
      return true;
    }
    return false;
  }

  bool take_space() { return take({" ", "\t", "\r", "\n", "\u00a0", "\u3000"}); }

  Token next() {
    Token token{.negated = take({"^"})};
    token.start = at_;
    const std::size_t colon =
        query_.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_", at_);
    if (colon > at_ && colon < query_.size() && query_[colon] == ':') {
      token.field = query_.substr(at_, colon - at_);
      at_ = colon + 1;
      token.exact = take({"="});
    }
    token.value_start = token.end = at_;
    token.quoted = take({"\"", "“"});  // phones type the curly ones
    if (token.quoted) {
      token.value = rest_of_phrase(token.value_start);
      token.end = at_;
      return token;
    }
    while (at_ < query_.size() && !take_space()) token.end = ++at_;
    token.value = query_.substr(token.value_start, token.end - token.value_start);
    if (token.end == token.start) {
      refuse(query_, "^ goes right before the term that it negates", token.start - 1, token.start);
    }
    return token;
  }

  std::string rest_of_phrase(std::size_t opening) {
    std::string phrase;
    while (at_ < query_.size()) {
      if (take({"\"\""})) {
        phrase += '"';
      } else if (take({"\"", "”"})) {
        return phrase;
      } else {
        phrase += query_[at_++];
      }
    }
    refuse(query_, "this quote is not closed", opening, at_,
           std::string(query_.substr(opening)) + '"');
  }

  std::string_view query_;
  std::size_t at_ = 0;
};

bool may_begin_key(const Token& token) {
  const std::string tonic = lower_case(token.value);
  return !token.quoted && is_among(lower_case(token.field), {"", "key"}) && !tonic.empty() &&
         tonic[0] >= 'a' && tonic[0] <= 'g' &&
         is_among(tonic.substr(1), {"", "#", "♯", "b", "♭", "-sharp", "-flat"});
}

std::vector<Token> with_keys_joined(const std::vector<Token>& tokens) {
  const auto word_at = [&](std::size_t i) {
    const bool is_word =
        i < tokens.size() && tokens[i].field.empty() && !tokens[i].quoted && !tokens[i].negated;
    return is_word ? lower_case(tokens[i].value) : "";
  };
  std::vector<Token> joined;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    Token& token = joined.emplace_back(tokens[i]);
    const std::size_t last = i + (is_among(word_at(i + 1), {"sharp", "flat"}) ? 2 : 1);
    if (!may_begin_key(token) || !is_among(word_at(last), {"major", "minor"})) continue;
    token.field = "key";
    token.end = tokens[last].end;
    while (i < last) token.value += " " + tokens[++i].value;
  }
  return joined;
}

}  // namespace

std::vector<Token> tokens_of(std::string_view query) {
  if (character_count(query) > most_characters) {
    fail<QueryError>("a query has at most {}", counted(most_characters, "character"));
  }
  std::vector<Token> tokens = with_keys_joined(Tokenizer(query).all());
  if (tokens.size() > most_terms) {
    refuse(query, fmt::format("a query has at most {} terms", most_terms), tokens[most_terms].start,
           query.size());
  }
  return tokens;
}

void refuse(std::string_view query, std::string_view cause, std::size_t start, std::size_t end,
            std::optional<std::string_view> better) {
  const std::string before = printable(query.substr(0, start));
  const std::string fault = printable(query.substr(start, end - start));
  const std::string after = printable(query.substr(end));
  std::string text = fmt::format("{}\n  {}{}{}\n  {}{}", printable(cause), before, fault, after,
                                 std::string(character_count(before), ' '),
                                 std::string(character_count(fault), '~'));
  if (better) text += fmt::format("\nTry: {}{}{}", before, printable(*better), after);
  throw QueryError(text);
}

}  // namespace sonatlas::query
