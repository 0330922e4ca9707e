#include "engine/library/matching.hpp"

#include <algorithm>
#include <bit>
#include <map>

#include "base/log.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/library/given_labels.hpp"
#include "engine/library/rows.hpp"
#include "engine/query/query.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::library {
namespace {

using QueryField = query::Field;

void visit_stored_texts(const Library& library, const schema::Declaration& dataset,
                        std::span<const Index> rows, const store::TextVisitor& visit) {
  if (library.has(dataset)) return library.file().visit_texts(dataset.path, rows, visit);
  for (Index i = 0; i < std::ssize(rows); ++i) visit(i, "");
}

void visit_field(const Library& library, QueryField field, std::span<const Index> rows,
                 const store::TextVisitor& visit) {
  if (field == QueryField::tag) {
    const std::vector<std::string> tags = model_tags_of(library, rows);
    for (Index i = 0; i < std::ssize(rows); ++i) visit(i, tags[i]);
  } else if (field == QueryField::label) {
    const std::map<Index, std::string> given = given_labels(library);
    visit_stored_texts(library, schema::label, rows, [&](Index i, std::string_view stored) {
      const auto found = given.find(rows[i]);
      visit(i, found != given.end() ? found->second : stored);
    });
  } else {
    visit_stored_texts(library,
                       field == QueryField::title          ? schema::title
                       : field == QueryField::artist       ? schema::artist
                       : field == QueryField::album        ? schema::album
                       : field == QueryField::album_artist ? schema::album_artist
                       : field == QueryField::genre        ? schema::genre
                                                           : schema::path,
                       rows, visit);
  }
}

std::vector<float> numbers_of(const Library& library, QueryField field,
                              std::span<const Index> rows) {
  if (field == QueryField::year || field == QueryField::track) {
    const auto whole =
        values_of(library, field == QueryField::year ? schema::year : schema::track, rows);
    return {whole.begin(), whole.end()};
  }
  return values_of(library,
                   field == QueryField::duration ? schema::duration
                   : field == QueryField::tempo  ? schema::tempo
                                                 : schema::beats_per_bar,
                   rows);
}

std::vector<tonal::Key> keys_of(const Library& library, std::span<const Index> rows) {
  std::map<std::string, tonal::Key, std::less<>> known;
  std::vector<tonal::Key> keys(rows.size());
  visit_stored_texts(library, schema::key, rows, [&](Index i, std::string_view name) {
    auto found = known.find(name);
    if (found == known.end())
      found = known.emplace(name, tonal::parse_key(name).value_or(tonal::unknown_key)).first;
    keys[i] = found->second;
  });
  return keys;
}

// Leaves the rows for whose places keeps(place) holds.
void keep_rows(std::vector<Index>& rows, const auto& keeps) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (keeps(i)) rows[kept++] = rows[i];
  }
  rows.resize(kept);
}

// The length of the folder that holds all the music, in which a word would match every song.
std::size_t shared_folder_bytes(const Library& library) {
  const std::string first = library.value(schema::path, 0);
  const std::string last = library.value(schema::path, library.size() - 1);
  const std::string shared(first.begin(), std::ranges::mismatch(first, last).in1);
  return shared.rfind('/') + 1;
}

// Each field is read once for all terms, and only for the songs that a term is still open for.
class TextMatcher {
 public:
  TextMatcher(const Library& library, std::vector<query::Term> terms, std::span<const Index> rows)
      : library_(library), terms_(std::move(terms)), rows_(rows), found_(rows.size()) {
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (!terms_[t].negated) wanted_ |= Bits{1} << t;
    }
    find_keys();
    for (int field = 0; field <= static_cast<int>(QueryField::tag); ++field)
      search(static_cast<QueryField>(field));
  }

  bool holds(std::size_t place) const { return found_[place] == wanted_; }

 private:
  using Bits = std::uint64_t;  // one for each term
  static_assert(query::most_terms <= 64);

  void find_keys() {
    std::vector<tonal::Key> keys;
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (terms_[t].field != QueryField::words || terms_[t].keys.empty()) continue;
      if (keys.empty()) keys = keys_of(library_, rows_);
      for (std::size_t i = 0; i < keys.size(); ++i) {
        if (terms_[t].finds(keys[i])) found_[i] |= Bits{1} << t;
      }
    }
  }

  Bits terms_of(QueryField field) const {
    Bits bits = 0;
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (terms_[t].field == field) bits |= Bits{1} << t;
    }
    return bits;
  }

  void search(QueryField field) {
    const Bits own = terms_of(field);
    const Bits words = field == QueryField::tag ? 0 : terms_of(QueryField::words);
    std::vector<Index> places;
    std::vector<Index> rows;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (((own | words) & ~found_[i]) == 0 || (found_[i] & ~wanted_) != 0) continue;
      places.push_back(static_cast<Index>(i));
      rows.push_back(rows_[i]);
    }
    if (rows.empty()) return;
    const std::size_t shared = field == QueryField::path ? shared_folder_bytes(library_) : 0;
    std::string folded;
    const auto found_in = [&](std::string_view text, Bits sought) {
      Bits found = 0;
      if (sought != 0) fold_text(text, folded);
      for (; sought != 0; sought &= sought - 1) {
        const int t = std::countr_zero(sought);
        if (terms_[t].finds(folded)) found |= Bits{1} << t;
      }
      return found;
    };
    // The songs of an album follow one another, and share most of their texts.
    std::string last;
    Bits in_last = found_in(last, own | words);
    visit_field(library_, field, rows, [&](Index i, std::string_view text) {
      if (text != last) {
        last = text;
        in_last = shared == 0 ? found_in(text, own | words)
                              : found_in(text, own) |
                                    found_in(text.substr(std::min(shared, text.size())), words);
      }
      found_[places[i]] |= in_last;
    });
  }

  const Library& library_;
  std::vector<query::Term> terms_;
  std::span<const Index> rows_;
  std::vector<Bits> found_;
  Bits wanted_ = 0;
};

void warn_of_missing_fields(const Library& library, const std::vector<query::Term>& terms) {
  const auto asks = [&](QueryField field) {
    return std::ranges::count(terms, field, &query::Term::field) > 0;
  };
  if (asks(QueryField::tag) && !library.has(schema::tags)) {
    log::warning(
        "tag: is for a model's tags, and this library has none; see --model, or try genre:");
  }
  const bool asks_details = asks(QueryField::genre) || asks(QueryField::year) ||
                            asks(QueryField::track) || asks(QueryField::album_artist);
  if (!asks_details || !library.has(schema::source_size) || !library.users_own().empty()) return;
  if (const Index unread = std::ranges::count(library.read(schema::tags_version), 0); unread > 0) {
    log::warning(
        "the genres and years of {} have not been read; `sonatlas run` on the same music reads "
        "them without analysing again",
        counted(unread, "song"));
  }
}

// Stable. A missing value, which is the default one, comes last.
template <class T>
void sort_places(const std::vector<T>& values, bool falling, std::vector<Index>& places) {
  std::ranges::stable_sort(places, [&](Index a, Index b) {
    if ((values[a] == T()) != (values[b] == T())) return values[b] == T();
    return falling ? values[b] < values[a] : values[a] < values[b];
  });
}

void sort_by_field(const Library& library, std::string_view name, std::span<const Index> rows,
                   std::vector<Index>& places) {
  const bool falling = name.starts_with('-') || name.ends_with('-');
  name.remove_prefix(std::min(name.find_first_not_of("+-"), name.size()));
  name = name.substr(0, name.find_last_not_of("+-") + 1);
  const std::optional<QueryField> field = query::field_named(name);
  if (!field) {
    fail<UsageError>(R"(there is no field "{}" to sort by; did you mean "{}"?)", name,
                     query::nearest_field(name));
  }
  if (is_number(*field)) return sort_places(numbers_of(library, *field, rows), falling, places);
  if (field == QueryField::key) {
    std::vector<int> wheel = keys_of(library, rows);
    for (int& key : wheel)
      key = key == tonal::unknown_key
                ? 0
                : 2 * tonal::camelot_hour(key) + (tonal::is_minor(key) ? 0 : 1);
    return sort_places(wheel, falling, places);
  }
  std::vector<std::string> texts(rows.size());
  visit_field(library, *field, rows,
              [&](Index i, std::string_view text) { fold_text(text, texts[i]); });
  sort_places(texts, falling, places);
}

}  // namespace

std::vector<Index> matching_rows(const Library& library, std::string_view query) {
  const std::vector<query::Term> terms = query::parse_query(query);
  warn_of_missing_fields(library, terms);
  std::vector<Index> rows = all_rows_of(library);
  std::vector<query::Term> of_text;
  for (const query::Term& term : terms) {
    const auto keep_by = [&](const auto& values) {
      keep_rows(rows, [&](std::size_t i) { return term.finds(values[i]) != term.negated; });
    };
    if (is_number(term.field)) {
      keep_by(numbers_of(library, term.field, rows));
    } else if (term.field == QueryField::key) {
      keep_by(keys_of(library, rows));
    } else {
      of_text.push_back(term);
      if (term.field != QueryField::tag) continue;
      // "male" is not to find "female".
      for (const std::string& name : library.read(schema::tag_names)) {
        if (folded_text(name) == term.text) of_text.back().exact = true;
      }
    }
  }
  if (of_text.empty()) return rows;
  const TextMatcher matcher(library, std::move(of_text), rows);
  keep_rows(rows, [&](std::size_t i) { return matcher.holds(i); });
  return rows;
}

void sort_rows(const Library& library, const std::vector<std::string>& fields,
               std::vector<Index>& rows) {
  if (fields.empty()) return;
  const std::vector<Index> given = rows;
  std::vector<Index> places = similarity::row_numbers(0, std::ssize(rows));
  const std::vector<std::string> names = split(join(fields, ","), ',');
  for (auto name = names.rbegin(); name != names.rend(); ++name)
    sort_by_field(library, trim(*name), given, places);
  std::ranges::transform(places, rows.begin(), [&](Index place) { return given[place]; });
}

}  // namespace sonatlas::library
