#include "engine/library/output_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <map>

#include "base/error.hpp"
#include "base/log.hpp"
#include "engine/library/lock_reach.hpp"

namespace sonatlas::library {
namespace {

// Nested locks share one of these, so they may end in any order.
std::map<Path, std::weak_ptr<void>>& folders_locked_by_this_thread() {
  thread_local std::map<Path, std::weak_ptr<void>> folders;
  return folders;
}

void warn_if_lock_is_local(const Path& folder) {
  constexpr const char* mounts = "/proc/self/mounts";
  if (access(mounts, R_OK) != 0) return;
  const std::string cause = cause_of_local_locks(read_file(mounts), folder);
  if (cause.empty()) return;
  log::warning("the lock on {} holds only on this machine ({}); let no other write to it meanwhile",
               folder.string(), cause);
}

}  // namespace

OutputLock::OutputLock(const Path& out) {
  if (out.empty()) fail<UsageError>("the output folder's name is empty");
  make_folder(out);
  const Path folder = std::filesystem::canonical(out);
  std::weak_ptr<void>& shared = folders_locked_by_this_thread()[folder];
  held_ = shared.lock();
  if (held_) return;
  warn_if_lock_is_local(folder);
  // The kernel drops the lock with its process, so the file left behind never blocks anyone.
  const int descriptor = open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) fail_with_errno("write to", out);
  if (flock(descriptor, LOCK_EX | LOCK_NB) == 0) {
    remove_abandoned_files(folder);
  } else if (errno == EWOULDBLOCK) {
    close(descriptor);
    fail("{} is locked: another Sonatlas job is writing to it; wait for that one to end",
         out.string());
  } else {
    log::warning("the file system of {} has no locks; run one job at a time on it", out.string());
  }
  held_ = std::shared_ptr<int>(new int(descriptor), [](const int* held) {
    // A forked child shares the lock, and closing alone would leave it held.
    flock(*held, LOCK_UN);
    close(*held);
    delete held;
  });
  shared = held_;
}

}  // namespace sonatlas::library
