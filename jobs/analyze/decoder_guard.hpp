// Keeps a decoder that crashes or hangs from taking the job with it.
#pragma once

#include <atomic>
#include <map>
#include <string>
#include <vector>

#include "engine/audio/decoder.hpp"
#include "engine/formats/scan.hpp"

namespace sonatlas::jobs {

// The list of files on which a decoder failed, which outlives the process, and the means to start
// the program again. A crash may come of another file's damage to memory, so it takes two to skip
// a file; one hang is enough.
class CasualtyNotes {
 public:
  static constexpr int hang = -1;  // in place of a signal's number

  explicit CasualtyNotes(Path file);

  // Why the file is not to be decoded again, or nothing.
  std::string verdict(const formats::InputFile& file) const;
  static std::string reason(int signal);
  static std::string key_of(const formats::InputFile& file);

  // Notes the failure and replaces the process. Returns only if it cannot. Safe in a handler: it
  // calls only open, write, close and execv, on memory that was made ready before. A supervising
  // process would add a fork, the forwarding of signals and a race for the folder's lock, and could
  // replace none of the handler, which Python needs too.
  void restart(const std::string& key, int signal) const;

 private:
  Path file_;
  std::multimap<std::string, int> failures_;
  Path program_;
  std::string command_line_;
  std::vector<char*> arguments_;  // into command_line_
};

// One worker's calls into the decoder, as its signal handler and the watchdog see them.
class DecoderGuard {
 public:
  // `notes` is null where the process must not be replaced.
  explicit DecoderGuard(std::shared_ptr<const CasualtyNotes> notes) : notes_(std::move(notes)) {}

  // On the worker's thread: runs `work` with the handlers and their stack in place. If a guarded
  // call crashes and the program is not restarted, the thread sleeps for ever.
  void protect(const std::function<void()>& work);
  void begin_file(const formats::InputFile& file) { key_ = CasualtyNotes::key_of(file); }
  audio::Pulse& pulse() { return pulse_; }

  // Throws Interrupted if the watchdog gave the worker up meanwhile.
  template <class Call>
  void operator()(const Call& call) {
    enter();
    try {
      call();
    } catch (...) {
      leave();
      throw;
    }
    leave();
  }

  // On the watchdog's thread, each time that `step_seconds` have passed. Gives the worker up and
  // returns the signal or CasualtyNotes::hang; 0 while all is well.
  int inspect(double step_seconds, double stall_seconds);
  void restart(int signal) const;
  bool given_up() const { return state_ == State::given_up; }

 private:
  enum class State : std::uint8_t { outside, inside, given_up };

  static void on_signal(int signal);
  void enter();
  void leave();

  std::shared_ptr<const CasualtyNotes> notes_;
  std::string key_;
  audio::Pulse pulse_;
  std::atomic<State> state_{State::outside};
  std::atomic<std::uint64_t> calls_{0};
  std::atomic<int> signal_{0};

  // The watchdog's own.
  std::uint64_t seen_calls_ = 0;
  std::uint64_t seen_beats_ = 0;
  double call_seconds_ = 0;
  double silent_seconds_ = 0;
};

}  // namespace sonatlas::jobs
