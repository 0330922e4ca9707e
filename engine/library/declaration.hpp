// What is said, once, of each dataset and attribute of an HDF5 file.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/value_type.hpp"

namespace sonatlas::schema {

// What a value was made from, and so what makes it stale.
enum class Origin : std::uint8_t {
  catalogue,  // the files, their tags and their labels
  analysis,   // one song's sound
  model,      // the neural network
  distances,  // all songs' timbre
  neighbors,  // all songs' features
  layout,     // the neighbours and distances of the time when a song was placed
  fit,        // how the layouts were made
  waiting,    // layouts and lists, from a change of the songs until the new ones are placed
};

struct Declaration;

struct Facts {
  const char* path = "";
  Origin origin = Origin::analysis;
  // Such as "N x d x d": N is the number of songs, and another letter a size that may vary.
  const char* shape = "";
  const char* unit = "";
  const char* description = "";
  double unknown = 0;  // for a song that lacks the value; text is then empty
  // Of a ragged dataset: song i has its rows from offsets[i] up to offsets[i + 1].
  const Declaration* offsets = nullptr;
};

// The declarations of one kind of file, in the order of its manual. Each enters itself.
struct Schema {
  std::vector<const Declaration*> datasets;
  std::vector<const Declaration*> attributes;

  // Null for a dataset that is not declared.
  const Declaration* find(std::string_view path) const;
};

struct Declaration {
  // With a key, of an attribute of the object at the facts' path.
  Declaration(Schema& schema, ValueType value_type, const Facts& facts, const char* attribute = "");
  Declaration(const Declaration&) = delete;
  Declaration& operator=(const Declaration&) = delete;

  std::string group() const;
  bool has_row_for_each_song() const { return shape == "N" || shape.starts_with("N x "); }
  // Those, and ragged ones.
  bool belongs_to_songs() const { return has_row_for_each_song() || offsets != nullptr; }
  // With 0 for each size that may vary.
  Shape least_shape(Index songs) const;
  // Throws Error unless the type, the rank and the fixed sizes are as declared.
  void require(const ArrayInfo& info) const;

  std::string path;
  std::string key;
  ValueType type;
  Origin origin;
  std::string shape;
  std::string unit;
  std::string description;
  double unknown;
  const Declaration* offsets;
};

template <class T>
T unknown_value(const Declaration& dataset) {
  if constexpr (std::is_same_v<T, std::string>) {
    return {};
  } else {
    return static_cast<T>(dataset.unknown);
  }
}

template <class T>
struct Dataset : Declaration {
  Dataset(Schema& schema, const Facts& facts) : Declaration(schema, type_of<T>(), facts) {}
};

// One std::int64_t, double or std::string.
template <class T>
struct Attribute : Declaration {
  Attribute(Schema& schema, const std::string& object, const char* name, Origin made_from,
            const char* holds)
      : Declaration(schema, type_of<T>(), {object.c_str(), made_from, "", "", holds}, name) {}
};

// Whether `name` is `group` or lies below it.
bool is_within(std::string_view name, std::string_view group);

}  // namespace sonatlas::schema
