#include "tests/cuda/emulation/machine.hpp"

#include <cxxabi.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <memory>
#include <numeric>
#include <sstream>

#include "base/random.hpp"

struct CUstream_st {};  // NOLINT(readability-identifier-naming): CUDA's name

namespace sonatlas::emulation {
namespace {

Setup setup_from_environment() {
  const std::map<std::string, Index Setup::*> fields = {
      {"driver", &Setup::driver},
      {"devices", &Setup::devices},
      {"capability", &Setup::capability},
      {"memory_mb", &Setup::memory_mb},
      {"pools", &Setup::pools},
      {"run_every", &Setup::run_every},
      {"tf32", &Setup::tf32},
      {"failing_allocation", &Setup::failing_allocation},
      {"failing_allocations", &Setup::failing_allocations},
      {"failing_kernel", &Setup::failing_kernel},
      {"report", &Setup::report}};
  Setup chosen;
  const char* text = std::getenv("SONATLAS_EMULATION");
  std::istringstream items(text == nullptr ? "" : text);
  for (std::string name, value;
       std::getline(items, name, '=') && std::getline(items, value, ',');) {
    if (!fields.contains(name)) fail("SONATLAS_EMULATION has no field \"{}\"", name);
    chosen.*fields.at(name) = std::stoll(value);
  }
  return chosen;
}

std::recursive_mutex machine_mutex;

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

void print_report() {
  fmt::print("{{\"device_seconds\": {}, \"upload_bytes\": {}}}\n", counts().device_seconds,
             counts().upload_bytes);
}

// Never destroyed: static objects may call CUDA while the process ends.
Machine& the_machine() {
  static Machine* const machine = [] {
    const Setup chosen = setup_from_environment();
    auto* made = new Machine;
    made->setup = chosen;
    if (chosen.report != 0 && std::atexit(print_report) != 0) fail("the emulation cannot report");
    return made;
  }();
  return *machine;
}

// A word that points into the heap or a stack. Numbers and pairs of floats are almost never both
// this large and mapped.
bool holds_host_address(std::span<const std::byte> arguments) {
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  for (; arguments.size() >= sizeof(void*); arguments = arguments.subspan(sizeof(void*))) {
    std::byte* word = nullptr;
    std::memcpy(static_cast<void*>(&word), arguments.data(), sizeof(word));
    const auto number = reinterpret_cast<std::uintptr_t>(word);
    if (number >> 45U == 0 || number >> 48U != 0 || DeviceMemory::is_device_address(word)) continue;
    unsigned char resident = 0;
    if (mincore(word - number % page, 1, &resident) == 0) return true;
  }
  return false;
}

Launch run_shuffled(Launch launch, Index run_every, std::uint64_t seed,
                    const BlockRunner& run_block) {
  if (run_every == 0) return launch;
  Random random(seed);
  const Index count = (launch.threads + ThreadOrder::block_size - 1) / ThreadOrder::block_size;
  const Index chosen = (count + run_every - 1) / run_every;
  std::vector<Index> blocks(count);
  std::iota(blocks.begin(), blocks.end(), 0);
  for (Index left = count; left > count - chosen; --left) {
    std::swap(blocks[left - 1], blocks[random.below(left)]);
    run_block({blocks[left - 1] * ThreadOrder::block_size, random.bits()}, launch);
  }
  if (chosen < count) launch.turns = launch.turns * count / chosen;
  return launch;
}

}  // namespace

Locked::Locked() : lock_(machine_mutex), machine_(&the_machine()) {}

int& current_device() {
  thread_local int device = 0;
  return device;
}

cudaError_t& last_error() {
  thread_local cudaError_t error = cudaSuccess;
  return error;
}

void Machine::reset(const Setup& chosen) {
  setup = chosen;
  counts = {};
  violations = objects = 0;
  lost = last_error() = cudaSuccess;
  current_device() = 0;
  streams_.clear();
  allocations.clear();
  pinned.clear();
  memory.clear();
}

void Machine::report(std::string_view violation) {
  ++violations;
  fmt::print(stderr, "emulation: {}\n", violation);
}

bool Machine::allocation_fails() {
  const Index past = counts.allocations++ - setup.failing_allocation;
  return setup.failing_allocation >= 0 && past >= 0 && past < setup.failing_allocations;
}

Index Machine::free_bytes() const {
  Index bytes = setup.memory_mb << 20;
  for (const auto& [address, allocation] : allocations) {
    if (allocation.first == current_device()) bytes -= allocation.second;
  }
  return std::max<Index>(bytes, 0);
}

bool Machine::is_pinned(const void* start, Index bytes) const {
  const auto* first = static_cast<const std::byte*>(start);
  auto holder = pinned.upper_bound(first);
  if (holder == pinned.begin()) return false;
  --holder;
  return first + bytes <= holder->first + holder->second.size();
}

cudaStream_t Machine::create_stream() {
  auto* stream = new CUstream_st;
  streams_[stream].device = current_device();
  ++objects;
  return stream;
}

void Machine::destroy_stream(cudaStream_t stream) {
  synchronize(mark(stream));
  streams_.erase(stream);
  delete stream;
  --objects;
}

cudaError_t Machine::queue(cudaStream_t stream, Work work) {
  const auto found = streams_.find(stream);
  if (found == streams_.end()) {
    return refuse(cudaErrorInvalidResourceHandle, "work on the default stream, or on a dead one");
  }
  if (found->second.device != current_device()) {
    return refuse(cudaErrorInvalidResourceHandle, "work on a stream of another device");
  }
  work.serial = ++serial_;
  found->second.work.push_back(std::move(work));
  return lost;
}

bool Machine::is_done(Mark mark) const {
  const auto found = streams_.find(mark.stream);
  return found == streams_.end() || found->second.work.empty() ||
         found->second.work.front().serial > mark.serial;
}

void Machine::add_needs(Mark mark, std::map<cudaStream_t, Index>& needs) const {
  if (is_done(mark) || needs[mark.stream] >= mark.serial) return;
  needs[mark.stream] = mark.serial;
  for (const Work& work : streams_.at(mark.stream).work) {
    if (work.serial <= mark.serial) add_needs(work.after, needs);
  }
}

// Of the work that may run, the newest goes first. So a missing wait between two streams shows,
// whichever of them should have waited.
cudaError_t Machine::synchronize(Mark mark) {
  std::map<cudaStream_t, Index> needs;
  add_needs(mark, needs);
  if (needs.empty()) return lost;
  const double start = thread_seconds();
  memory.set_open(true);
  while (!is_done(mark)) {
    std::deque<Work>* newest = nullptr;
    Index oldest_serial = serial_;
    for (const auto& [stream, serial] : needs) {
      if (is_done({stream, serial})) continue;
      std::deque<Work>& work = streams_.at(stream).work;
      oldest_serial = std::min(oldest_serial, work.front().serial);
      if (!is_done(work.front().after)) continue;
      if (newest == nullptr || work.front().serial > newest->front().serial) newest = &work;
    }
    if (newest->front().is_upload && newest->front().serial > oldest_serial) {
      ++counts.overlapped_uploads;
    }
    run(newest->front());
    newest->pop_front();
  }
  memory.set_open(false);
  if (streams_.at(mark.stream).work.empty()) ++counts.drains;
  counts.device_seconds += thread_seconds() - start;
  return lost;
}

void Machine::run(const Work& work) {
  if (!work.run || (lost != cudaSuccess && !work.is_bookkeeping)) return;
  try {
    work.run();
  } catch (const Violation& violation) {
    lost = refuse(cudaErrorIllegalAddress, violation.what());
  }
}

bool LibraryContext::queue(std::function<void()> work) const {
  const Locked machine;
  ++machine->counts.library_calls;
  if (device != current_device()) return machine->refuse(false, "a handle of another device");
  if (machine->setup.run_every != 1) work = nullptr;
  return machine->queue(stream, {.run = std::move(work)}) == cudaSuccess;
}

void reset(const Setup& setup) { Locked()->reset(setup); }
Setup& setup() { return Locked()->setup; }
Counts& counts() { return Locked()->counts; }
Index violations() { return Locked()->violations; }
Index live_objects() { return Locked()->objects; }

std::string kernel_name(const char* mangled) {
  const std::unique_ptr<char, void (*)(void*)> demangled(
      abi::__cxa_demangle(mangled, nullptr, nullptr, nullptr), std::free);
  std::string name = demangled ? demangled.get() : mangled;
  for (const std::string_view noise : {"sonatlas::cuda::", "OnGrid<", " "}) {
    for (std::size_t at = 0; (at = name.find(noise)) != std::string::npos;) {
      name.erase(at, noise.size());
    }
  }
  if (name.ends_with('>')) name.pop_back();
  return name;
}

cudaError_t queue_kernel(cudaStream_t stream, std::string_view kernel, Index threads,
                         std::span<const std::byte> arguments, BlockRunner run_block) {
  const Locked machine;
  // Thrust learns of a failed launch from the thread's last error, and so also of an older one.
  if (last_error() != cudaSuccess) return last_error();
  if (holds_host_address(arguments)) {
    return machine->refuse(cudaErrorIllegalAddress, "a kernel was given a host address");
  }
  const Index number = machine->counts.kernels++;
  const bool fails = number == machine->setup.failing_kernel;
  const Index run_every = machine->setup.run_every;
  const auto run = [=, run_block = std::move(run_block)] {
    const Locked running;
    if (fails) {
      running->lost = cudaErrorLaunchFailure;
      return;
    }
    running->counts.launches.push_back(
        run_shuffled({kernel, threads}, run_every, number, run_block));
  };
  return machine->queue(stream, {.run = run});
}

}  // namespace sonatlas::emulation
