#include "base/value_type.hpp"

#include <array>
#include <functional>
#include <numeric>

namespace sonatlas {

std::string_view name_of(ValueType type) {
  constexpr std::array names = {"float32", "float64", "int8", "uint8", "int32",
                                "int64",   "uint64",  "text", "other"};
  return names.at(static_cast<std::size_t>(type));
}

Index size_of(ValueType type) {
  switch (type) {
    case ValueType::int8:
    case ValueType::uint8:
      return 1;
    case ValueType::float32:
    case ValueType::int32:
      return 4;
    case ValueType::text:
      return sizeof(std::string);
    default:
      return 8;
  }
}

Index ArrayInfo::row_size() const {
  if (shape.empty()) return 1;
  return std::accumulate(shape.begin() + 1, shape.end(), Index{1}, std::multiplies());
}

}  // namespace sonatlas
