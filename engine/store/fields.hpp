// Everything that is known of one song, as plain data.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "base/array.hpp"

namespace sonatlas::store {

// One song's row of a dataset.
struct Field {
  std::vector<Index> shape;  // without the leading N; empty for a single number or text
  std::variant<std::vector<float>, std::vector<std::uint8_t>, std::vector<std::int8_t>, std::string>
      values;
  std::map<std::string, double> attributes;  // of the dataset: the same for every song

  bool operator==(const Field&) const = default;
};

// By dataset name in library.h5, such as "/timbre/mean" or "/songs/tempo". The store writes,
// resumes and merges whatever it finds here.
using Fields = std::map<std::string, Field>;

}  // namespace sonatlas::store
