#include "engine/library/declaration.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>

#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::schema {

const Declaration* Schema::find(std::string_view path) const {
  const auto found = std::ranges::find(datasets, path, &Declaration::path);
  return found == datasets.end() ? nullptr : *found;
}

Declaration::Declaration(Schema& schema, ValueType value_type, const Facts& facts,
                         const char* attribute)
    : path(facts.path),
      key(attribute),
      type(value_type),
      origin(facts.origin),
      shape(facts.shape),
      unit(facts.unit),
      description(facts.description),
      unknown(facts.unknown),
      offsets(facts.offsets) {
  (key.empty() ? schema.datasets : schema.attributes).push_back(this);
}

std::string Declaration::group() const { return path.substr(0, path.rfind('/')); }

Shape Declaration::least_shape(Index songs) const {
  Shape sizes;
  for (const std::string& word : split(shape, 'x')) {
    const std::string_view size = trim(word);
    sizes.push_back(size == "N"       ? songs
                    : size == "N + 1" ? songs + 1
                                      : std::strtoll(word.c_str(), nullptr, 10));
  }
  return sizes;
}

void Declaration::require(const ArrayInfo& info) const {
  const auto fits = [](Index fixed, Index size) { return fixed == 0 || fixed == size; };
  Shape fixed = least_shape(0);
  if (shape == "N + 1") fixed.front() = 0;
  if (info.type == type && std::ranges::equal(fixed, info.shape, fits)) return;
  fail("{} is declared as {} of {}, not {} of {}", path, shape, name_of(type),
       fmt::join(info.shape, " x "), name_of(info.type));
}

bool is_within(std::string_view name, std::string_view group) {
  return name.starts_with(group) && (name.size() == group.size() || name[group.size()] == '/');
}

}  // namespace sonatlas::schema
