// The same recording in different encodings.
#pragma once

#include <vector>

#include "engine/store/library.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::similarity {

struct Duplicate {
  Index row;
  float difference;  // 1 less the correlation of its course in time with the group's first song's
};

// Songs that are equally long, and change in the same way from moment to moment, in
// both timbre and harmony. These tests are absolute: they do not depend on the rest of the library.
std::vector<std::vector<Duplicate>> duplicate_groups(Backend& backend,
                                                     const store::Library& library);

}  // namespace sonatlas::similarity
