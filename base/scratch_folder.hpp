// A private temporary folder, removed with its contents.
#pragma once

#include "base/files.hpp"

namespace sonatlas {

class ScratchFolder {
 public:
  // `purpose` becomes a part of its name.
  explicit ScratchFolder(const std::string& purpose);
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  Path operator/(const Path& name) const { return path_ / name; }

 private:
  Path path_;
};

}  // namespace sonatlas
