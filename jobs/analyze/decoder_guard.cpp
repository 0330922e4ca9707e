#include "jobs/analyze/decoder_guard.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <mutex>

#include "base/text.hpp"
#include "engine/library/catalogue.hpp"

namespace sonatlas::jobs {
namespace {

constexpr std::array fatal_signals = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
constexpr std::size_t casualty_key_size = 32;

std::array<struct sigaction, NSIG> displaced_actions;
thread_local DecoderGuard* guard_of_this_thread = nullptr;

// The handlers belong to the process, so they are in place only while some worker lives. Each
// thread has a stack for them, since its own may be what overflowed. The thread also unblocks the
// signals: a blocked fault kills the process, and a mask comes from the caller and outlives execv.
class SignalTrap {
 public:
  SignalTrap(DecoderGuard* guard, void (*handler)(int)) : stack_(std::size_t{256} << 10) {
    guard_of_this_thread = guard;
    const stack_t stack{.ss_sp = stack_.data(), .ss_size = stack_.size()};
    sigaltstack(&stack, &displaced_stack_);
    sigset_t faults;
    sigemptyset(&faults);
    for (const int signal : fatal_signals) sigaddset(&faults, signal);
    pthread_sigmask(SIG_UNBLOCK, &faults, &displaced_mask_);
    const std::scoped_lock lock(mutex);
    if (users++ > 0) return;
    struct sigaction action {};
    action.sa_handler = handler;
    action.sa_flags = SA_ONSTACK | SA_NODEFER;
    for (const int signal : fatal_signals) sigaction(signal, &action, &displaced_actions[signal]);
  }
  SignalTrap(const SignalTrap&) = delete;
  SignalTrap& operator=(const SignalTrap&) = delete;
  ~SignalTrap() {
    guard_of_this_thread = nullptr;
    pthread_sigmask(SIG_SETMASK, &displaced_mask_, nullptr);
    sigaltstack(&displaced_stack_, nullptr);
    const std::scoped_lock lock(mutex);
    if (--users > 0) return;
    for (const int signal : fatal_signals) sigaction(signal, &displaced_actions[signal], nullptr);
  }

 private:
  static inline std::mutex mutex;
  static inline int users = 0;
  std::vector<char> stack_;
  stack_t displaced_stack_{};
  sigset_t displaced_mask_{};
};

}  // namespace

CasualtyNotes::CasualtyNotes(Path file)
    : file_(std::move(file)),
      program_(std::filesystem::read_symlink("/proc/self/exe")),
      command_line_(read_file("/proc/self/cmdline")) {
  make_folder(file_.parent_path());
  if (std::filesystem::exists(file_)) {
    // A note is a key and one letter for the signal.
    for (const std::string& line : split(read_file(file_), '\n')) {
      if (line.size() != casualty_key_size + 1) continue;
      failures_.emplace(line.substr(0, casualty_key_size), line.back() - 'A');
    }
  }
  // What came through a pipe cannot be read a second time.
  for (const char* pipe : {"/dev/stdin", "/dev/fd/", "/proc/self/"}) {
    if (command_line_.find(pipe) != std::string::npos) return;
  }
  for (std::size_t i = 0; i < command_line_.size(); i += std::strlen(&command_line_[i]) + 1) {
    arguments_.push_back(&command_line_[i]);
  }
  arguments_.push_back(nullptr);
}

std::string CasualtyNotes::key_of(const formats::InputFile& file) {
  return library::digest_of(
      fmt::format("{} {} {}", file.size_bytes, file.modified_ns, file.path.string()));
}

std::string CasualtyNotes::reason(int signal) {
  if (signal == hang) return "the decoder hung (--retry tries the file again)";
  return fmt::format("the decoder crashed with signal {} (--retry tries the file again)", signal);
}

std::string CasualtyNotes::verdict(const formats::InputFile& file) const {
  if (failures_.empty()) return "";
  const auto [first, last] = failures_.equal_range(key_of(file));
  if (first == last || (first->second != hang && std::next(first) == last)) return "";
  return reason(first->second);
}

void CasualtyNotes::restart(const std::string& key, int signal) const {
  if (arguments_.empty()) return;
  std::array<char, casualty_key_size + 3> line{};
  line.fill('\n');
  key.copy(&line[1], casualty_key_size);
  line[casualty_key_size + 1] = static_cast<char>('A' + signal);
  const int descriptor = open(file_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (descriptor < 0) return;
  const bool noted = write(descriptor, line.data(), line.size()) == std::ssize(line);
  close(descriptor);
  if (noted) execv(program_.c_str(), arguments_.data());
}

void DecoderGuard::on_signal(int signal) {
  DecoderGuard* guard = guard_of_this_thread;
  if (guard == nullptr || guard->state_ == State::outside) {
    sigaction(signal, &displaced_actions[signal], nullptr);
    static_cast<void>(raise(signal));
    return;
  }
  if (!guard->given_up()) guard->restart(signal);
  guard->signal_ = signal;
  while (true) pause();
}

void DecoderGuard::protect(const std::function<void()>& work) {
  const SignalTrap trap(this, on_signal);
  work();
}

void DecoderGuard::restart(int signal) const {
  if (notes_) notes_->restart(key_, signal);
}

void DecoderGuard::enter() {
  ++calls_;
  State expected = State::outside;
  if (!state_.compare_exchange_strong(expected, State::inside)) throw Interrupted();
}

void DecoderGuard::leave() {
  State expected = State::inside;
  if (!state_.compare_exchange_strong(expected, State::outside)) throw Interrupted();
}

int DecoderGuard::inspect(double step_seconds, double stall_seconds) {
  // Steps are counted, not read from a clock, so that a suspended job blames no file.
  const std::uint64_t calls = calls_;
  const std::uint64_t beats = pulse_.beats;
  const bool same_call =
      std::exchange(seen_calls_, calls) == calls && state_ == State::inside && !pulse_.on_backend;
  const bool same_beat = std::exchange(seen_beats_, beats) == beats;
  call_seconds_ = same_call ? call_seconds_ + step_seconds : 0;
  silent_seconds_ = same_call && same_beat ? silent_seconds_ + step_seconds : 0;
  // A decoder may also go on reading for ever without giving a sample.
  constexpr double patience_while_reading = 10;
  const bool hung =
      silent_seconds_ >= stall_seconds || call_seconds_ >= patience_while_reading * stall_seconds;
  const int signal = signal_;
  State expected = State::inside;
  if ((signal == 0 && !hung) || !state_.compare_exchange_strong(expected, State::given_up)) {
    return 0;
  }
  pulse_.cancel = true;
  return signal != 0 ? signal : CasualtyNotes::hang;
}

}  // namespace sonatlas::jobs
