// Brings files into the page cache before their turn, so that no core waits for the disk.
#pragma once

#include <memory>

#include "base/files.hpp"

namespace sonatlas::jobs {

// Works on a thread that nothing waits for: a drive that hangs there blocks no worker, and is not
// blamed on the file being decoded.
class ReadAhead {
 public:
  ReadAhead();
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  ~ReadAhead();

  // Returns at once. Only a hint: failures are left for the file's reader to find.
  void request(const Path& path);

 private:
  struct Requests;
  std::shared_ptr<Requests> requests_;
};

}  // namespace sonatlas::jobs
