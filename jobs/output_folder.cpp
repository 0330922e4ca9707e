#include "jobs/output_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <map>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/text.hpp"

namespace sonatlas::jobs {
namespace {

// Nested locks share one of these, so they may end in any order.
std::map<Path, std::weak_ptr<void>>& folders_locked_by_this_thread() {
  thread_local std::map<Path, std::weak_ptr<void>> folders;
  return folders;
}

}  // namespace

Path library_path(const Path& out) { return out / "library.h5"; }

OutputLock::OutputLock(const Path& out) {
  if (out.empty()) fail<UsageError>("the output folder's name is empty");
  make_folder(out);
  const Path folder = std::filesystem::canonical(out);
  std::weak_ptr<void>& shared = folders_locked_by_this_thread()[folder];
  held_ = shared.lock();
  if (held_) return;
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

void require_library(const Path& out) {
  std::error_code ignored;
  if (std::filesystem::exists(library_path(out), ignored)) return;
  if (std::filesystem::is_regular_file(out, ignored)) {
    fail("{} is a file; give the folder that holds library.h5", out.string());
  }
  fail("there is no library.h5 in {0}; make one with `sonatlas analyze MUSIC -o {0}`",
       out.string());
}

Settings stored_settings(const store::Library& library) {
  Settings settings;
  try {
    settings.load_toml(library.config(), library.path().string());
  } catch (const UsageError& error) {
    fail("the stored settings are damaged or from a newer Sonatlas: {}", error.what());
  }
  return settings;
}

store::Library open_library(Context& context, const Path& out) {
  require_library(out);
  store::Library library(library_path(out));
  const Settings stored = stored_settings(library);
  context.settings().inherit(stored);
  const auto differences = context.settings().differences(stored, analysis_sections());
  if (!differences.empty()) {
    fail<UsageError>("{} was analysed with other settings ({}); `sonatlas analyze` changes them",
                     library.path().string(), join(differences, "; "));
  }
  return library;
}

}  // namespace sonatlas::jobs
