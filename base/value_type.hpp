// The type and shape of an array whose values are not at hand, as in a file.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "base/array.hpp"

namespace sonatlas {

enum class ValueType : std::uint8_t {
  float32,
  float64,
  int8,
  uint8,
  int32,
  int64,
  uint64,
  text,
  other
};

template <class T>
consteval ValueType type_of() {
  if (std::is_same_v<T, float>) return ValueType::float32;
  if (std::is_same_v<T, double>) return ValueType::float64;
  if (std::is_same_v<T, std::int8_t>) return ValueType::int8;
  if (std::is_same_v<T, std::uint8_t>) return ValueType::uint8;
  if (std::is_same_v<T, std::int32_t>) return ValueType::int32;
  if (std::is_same_v<T, std::int64_t>) return ValueType::int64;
  if (std::is_same_v<T, std::uint64_t>) return ValueType::uint64;
  return std::is_same_v<T, std::string> ? ValueType::text : ValueType::other;
}

// Calls visit(T{}) with the type's own C++ type; `other` counts as double.
template <class Visit>
auto visit_type(ValueType type, const Visit& visit) {
  if (type == ValueType::float32) return visit(float{});
  if (type == ValueType::int8) return visit(std::int8_t{});
  if (type == ValueType::uint8) return visit(std::uint8_t{});
  if (type == ValueType::int32) return visit(std::int32_t{});
  if (type == ValueType::int64) return visit(std::int64_t{});
  if (type == ValueType::uint64) return visit(std::uint64_t{});
  if (type == ValueType::text) return visit(std::string{});
  return visit(double{});
}

// As NumPy calls it, such as "float32"; or "text".
std::string_view name_of(ValueType type);

// Of one value in memory; a text is a std::string.
Index size_of(ValueType type);

using Shape = std::vector<Index>;

struct ArrayInfo {
  ValueType type = ValueType::other;
  Shape shape;  // empty for a scalar, which counts as one row

  Index rows() const { return shape.empty() ? 1 : shape.front(); }
  // Values in a row: the product of the other axes.
  Index row_size() const;
  bool operator==(const ArrayInfo&) const = default;
};

}  // namespace sonatlas
