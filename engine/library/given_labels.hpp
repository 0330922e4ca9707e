// The labels that a user gave to songs by making prototypes of them. They stand in for the stored
// ones.
#pragma once

#include <map>
#include <span>

#include "engine/library/library.hpp"

namespace sonatlas::library {

// By row. None, with a warning, if the prototypes cannot be read.
std::map<Index, std::string> given_labels(const Library& library);

// The stored labels of these rows, with those in their place.
std::vector<std::string> current_labels_of(const Library& library, std::span<const Index> rows);

}  // namespace sonatlas::library
