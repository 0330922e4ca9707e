#include "engine/query/values.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "base/spelling.hpp"
#include "base/text.hpp"

namespace sonatlas::query {
namespace {

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool are_few_digits(const std::string& text) {
  return !text.empty() && text.size() <= 9 && std::ranges::all_of(text, is_digit);
}

// "128", "127.5", and for a duration also "3:25" and "1:03:25".
std::optional<double> number_of(std::string_view text, Field field) {
  const bool is_clock = field == Field::duration && text.find(':') != std::string_view::npos;
  const std::vector<std::string> parts = split(text, is_clock ? ':' : '.');
  if (parts.empty() || parts.size() > (is_clock ? 3 : 2) ||
      !std::ranges::all_of(parts, are_few_digits)) {
    return std::nullopt;
  }
  double number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  for (std::size_t i = 1; is_clock && i < parts.size(); ++i) {
    if (parts[i].size() != 2 || parts[i][0] > '5') return std::nullopt;
    number = 60 * number + std::stoi(parts[i]);
  }
  return number;
}

// With a decimal point for a comma.
std::vector<std::string> numbers_within(std::string_view text) {
  std::vector<std::string> numbers;
  bool within = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool joins = within && i + 1 < text.size() && is_digit(text[i + 1]) &&
                       (text[i] == '.' || text[i] == ',' || text[i] == ':');
    if (is_digit(text[i]) && !within) numbers.emplace_back();
    within = is_digit(text[i]) || joins;
    if (within) numbers.back() += text[i] == ',' ? '.' : text[i];
  }
  return numbers;
}

// What "120-128", "128..120", ">120" or "1990s" may mean; else an example.
std::string mended_range(const std::string& value, Field field) {
  std::vector<std::string> numbers = numbers_within(value);
  const auto read = [&](const std::string& text) { return number_of(text, field); };
  if (numbers.empty() || numbers.size() > 2 || !read(numbers.front()) || !read(numbers.back())) {
    return field == Field::year       ? "1990..1999"
           : field == Field::track    ? "1..3"
           : field == Field::duration ? "3:00..5:30"
           : field == Field::tempo    ? "120..128"
                                      : "3";
  }
  std::ranges::stable_sort(numbers, {}, read);
  const std::string& first = numbers.front();
  if (numbers.size() == 2) return join(numbers, "..");
  if (field == Field::year && value == first + "s" && are_few_digits(first) && first.size() == 4 &&
      first[3] == '0') {
    return first + ".." + first.substr(0, 3) + "9";
  }
  if (value.find_first_of("<.-") == 0) return ".." + first;
  const bool is_open = value[0] == '>' || value.ends_with('+') || value.ends_with('-') ||
                       value.find("..") != std::string::npos;
  return is_open ? first + ".." : first;
}

std::vector<tonal::Key> keys_named(std::string_view text) {
  const std::string mode = lower_case(trim(text));
  if (mode == "major" || mode == "minor") return keys_of_word(mode);
  const std::optional<tonal::Key> key = tonal::parse_key(text);
  return key && !mode.empty() ? std::vector{*key} : std::vector<tonal::Key>();
}

std::vector<std::string> usual_key_spellings() {
  std::vector<std::string> spellings;
  for (tonal::Key key = 0; key < tonal::key_count; ++key) {
    spellings.push_back(tonal::key_name(key));
    spellings.push_back(tonal::tonic_name(tonal::tonic_of(key)) +
                        (tonal::is_minor(key) ? "m" : ""));
    spellings.push_back(tonal::camelot_code(key));
  }
  spellings.insert(spellings.end(), {"major", "minor"});
  return spellings;
}

}  // namespace

std::pair<float, float> range_of_value(std::string_view query, const Token& token, Field field) {
  const std::string& value = token.value;
  const std::size_t dots = value.find("..");
  if (dots == std::string::npos) {
    if (const std::optional<double> number = number_of(value, field)) {
      const std::size_t decimals = value.size() - std::min(value.find('.'), value.size() - 1) - 1;
      const double half = 0.5 / std::pow(10, decimals);
      return {*number - half, *number + half};
    }
  } else if (value != "..") {
    const auto low = dots == 0 ? 0 : number_of(value.substr(0, dots), field);
    const auto high = dots + 2 == value.size() ? std::numeric_limits<double>::infinity()
                                               : number_of(value.substr(dots + 2), field);
    if (low && high && *low <= *high) return {*low, *high};
  }
  const std::string better = mended_range(value, field);
  refuse(query,
         fmt::format(R"({} takes a number or low..high, not "{}"; did you mean {}?)", token.field,
                     value, better),
         token.value_start, token.end, better);
}

std::vector<tonal::Key> keys_of_value(std::string_view query, const Token& token) {
  std::vector<tonal::Key> keys;
  std::vector<std::string> parts = split(token.value, ',');
  std::string cause;
  for (std::string& part : parts) {
    const std::vector<tonal::Key> some = keys_named(part);
    keys.insert(keys.end(), some.begin(), some.end());
    if (!some.empty()) continue;
    const std::string wrong = std::exchange(part, nearest_spelling(part, usual_key_spellings()));
    if (!cause.empty()) continue;
    cause = fmt::format(R"("{}" is no key; did you mean "{}"? Keys look like Am, "A minor" or 8A)",
                        wrong, part);
  }
  if (cause.empty()) return keys;
  const std::string mended = join(parts, ",");
  refuse(query, cause, token.value_start, token.end,
         mended.find(' ') == std::string::npos ? mended : '"' + mended + '"');
}

std::vector<tonal::Key> keys_of_word(std::string_view word) {
  std::vector<tonal::Key> keys;
  for (tonal::Key key = 0; key < tonal::key_count; ++key) {
    const std::string name = lower_case(tonal::key_name(key));
    const std::vector<std::string> parts = split(name, ' ');
    if (word == name || word == parts[1] || word == lower_case(tonal::camelot_code(key)) ||
        (word == parts[0] && word.size() > 1)) {
      keys.push_back(key);
    }
  }
  return keys;
}

}  // namespace sonatlas::query
