#include "engine/library/rows.hpp"

#include "base/spelling.hpp"
#include "engine/similarity/table_rows.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::library {

std::vector<Index> all_rows_of(const Library& library) {
  return similarity::row_numbers(0, library.size());
}

void for_each_range(std::span<const Index> rows, Index row_bytes,
                    const std::function<void(Index, Index, std::span<const Index>)>& take) {
  // About a chunk of the file, which is read whole for the sake of any one row.
  constexpr Index range_bytes = Index{128} << 10;
  const Index longest = std::max<Index>(range_bytes / std::max<Index>(row_bytes, 1), 1);
  const auto row_at = [&](Index place) { return rows[place]; };
  std::vector<Index> places = similarity::row_numbers(0, std::ssize(rows));
  if (!std::ranges::is_sorted(rows)) std::ranges::sort(places, {}, row_at);
  for (auto begin = places.begin(); begin != places.end();) {
    const Index first = rows[*begin];
    const auto end = std::ranges::lower_bound(begin, places.end(), first + longest, {}, row_at);
    take(first, rows[*(end - 1)] - first + 1, {begin, end});
    begin = end;
  }
}

std::vector<std::string> labels_of(const Library& library, std::span<const Index> rows) {
  std::vector<std::string> labels = values_of(library, schema::label, rows);
  unify_spellings(labels);
  return labels;
}

std::vector<std::string> camelot_codes(std::vector<std::string> keys) {
  for (std::string& key : keys)
    key = tonal::camelot_code(tonal::parse_key(key).value_or(tonal::unknown_key));
  return keys;
}

std::vector<std::string> model_tags_of(const Library& library, std::span<const Index> rows) {
  constexpr Index always = 3;
  constexpr float sure = 0.5F;
  std::vector<std::string> texts(rows.size());
  const std::vector<std::string> names = library.read(schema::tag_names);
  if (!library.has(schema::tags)) return texts;
  const Matrix scores = table_of(library, schema::tags, rows);
  const Index tags = std::min(std::ssize(names), scores.cols());
  std::vector<float> left;
  for (Index i = 0; i < scores.rows() && tags > 0; ++i) {
    left.assign(scores.row(i).begin(), scores.row(i).begin() + tags);
    for (Index taken = 0;; ++taken) {
      const auto best = std::ranges::max_element(left);
      if (!(*best > 0) || (taken >= always && *best < sure)) break;
      texts[i] += (taken > 0 ? "; " : "") + names[best - left.begin()];
      *best = 0;
    }
  }
  return texts;
}

std::vector<Path> files_of(const Library& library, std::span<const Index> rows) {
  std::vector<std::string> names =
      values_of(library, library.has(schema::file) ? schema::file : schema::path, rows);
  const std::vector<std::string> exact = values_of(library, schema::source_name, rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!exact[i].empty()) names[i] = hex_bytes(exact[i]);
  }
  return {names.begin(), names.end()};
}

}  // namespace sonatlas::library
