// The right to write to a folder of results.
#pragma once

#include <memory>

#include "base/files.hpp"

namespace sonatlas::library {

// Makes this thread the folder's only writer for as long as it lives; take it before opening the
// library that you will replace. A thread may nest locks. Creates the folder, and removes what
// killed writers left there. Throws Error when another writer has the folder. Readers need none.
class OutputLock {
 public:
  explicit OutputLock(const Path& out);
  OutputLock(const OutputLock&) = delete;
  OutputLock& operator=(const OutputLock&) = delete;

 private:
  std::shared_ptr<void> held_;
};

}  // namespace sonatlas::library
