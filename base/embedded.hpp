// Files compiled into the program by CMake's sonatlas_embed().
#pragma once

#include <span>
#include <string_view>

namespace sonatlas {

struct EmbeddedFile {
  std::string_view name;
  std::string_view bytes;
};

}  // namespace sonatlas
