// The folder of a job's results: its library, and the right to write there.
#pragma once

#include "engine/store/library.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

// OUT/library.h5
Path library_path(const Path& out);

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

// Throws Error, saying what to run, unless OUT holds a library. Call it before taking the lock,
// so that a mistyped name makes no folder.
void require_library(const Path& out);

// The settings that the library was written with.
Settings stored_settings(const store::Library& library);

// Opens OUT's library, and gives the context each stored setting that the user did not set.
// Throws UsageError if the user set an analysis setting to another value than the stored one.
store::Library open_library(Context& context, const Path& out);

}  // namespace sonatlas::jobs
