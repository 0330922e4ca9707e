// One song's rows of the library, as plain data.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "engine/library/declaration.hpp"

namespace sonatlas::library {

struct Field {
  // Without the leading N, and so empty for a single value. A ragged dataset's starts with the
  // number of the song's rows.
  Shape shape;
  // Journals and the digests of results record the alternative's number: add new ones last.
  std::variant<std::vector<float>, std::vector<std::uint8_t>, std::vector<std::int8_t>, std::string,
               std::vector<double>, std::vector<std::int32_t>, std::vector<std::int64_t>,
               std::vector<std::uint64_t>, std::vector<std::string>>
      values;
  std::map<std::string, double> attributes;  // of the dataset: the same for every song

  template <class T>
  static Field of(std::vector<T> values, Shape shape) {
    if constexpr (std::is_same_v<T, std::string>) {
      if (shape.empty()) return {{}, std::move(values.at(0))};
    }
    return {std::move(shape), std::move(values)};
  }

  // Empty if they are of another type.
  template <class T>
  std::span<const T> view() const {
    if constexpr (std::is_same_v<T, std::string>) {
      if (const auto* text = std::get_if<std::string>(&values)) return {text, 1};
    }
    const auto* list = std::get_if<std::vector<T>>(&values);
    return list != nullptr ? *list : std::span<const T>();
  }

  bool operator==(const Field&) const = default;
};

// By the paths of their datasets.
using Fields = std::map<std::string, Field>;

// Of one axis, unless a shape is given.
template <class T>
Field& set_values(Fields& song, const schema::Dataset<T>& dataset,
                  std::vector<std::type_identity_t<T>> values, Shape shape = {}) {
  if (shape.empty()) shape = {std::ssize(values)};
  return song[dataset.path] = Field::of(std::move(values), std::move(shape));
}

template <class T>
void set_value(Fields& song, const schema::Dataset<T>& dataset, std::type_identity_t<T> value) {
  song[dataset.path] = Field::of(std::vector<T>{std::move(value)}, {});
}

}  // namespace sonatlas::library
