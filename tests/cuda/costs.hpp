// What a stage of work costs the emulated GPU. These are counts, not speeds.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "tests/cuda/emulation/emulation.hpp"

namespace sonatlas::test {

// A launch of fewer threads is narrow.
constexpr Index least_threads = 65536;
// Of a stage's steps: one for each thread of its kernels, and one for each turn of a loop.
constexpr double real_share = 0.1;

struct Costs {
  Index launches = 0;  // of kernels and of library calls
  Index waits = 0;
  Index bus_bytes = 0;     // up and down
  Index copied_bytes = 0;  // within the device
  Index longest_loop = 0;
  double narrow_percent = 0;        // of the steps, in all narrow launches
  std::vector<std::string> narrow;  // kernels whose narrow launches together carry a real share
};

class Stage {
 public:
  // Adds what `work` queues. As in `sonatlas bench`, it ends with a wait.
  template <class Work>
  void count(Backend& backend, const Work& work) {
    backend.wait();
    emulation::counts() = {};
    work();
    backend.wait();
    add(emulation::counts());
  }

  Costs costs() const;
  // A line for each kernel.
  std::string table() const;

 private:
  struct Kernel {
    Index launches = 0;
    Index fewest_threads = 0;
    Index most_threads = 0;
    Index longest_loop = 0;
    Index steps = 0;
    Index narrow_steps = 0;
  };

  void add(const emulation::Counts& counts);
  double share(Index steps) const;

  Costs totals_;
  Index steps_ = 0;
  std::map<std::string, Kernel> kernels_;
};

// Prints the stage's table. Bytes may differ by 1%, the loop by 10% and the narrow share by a
// point: they follow the data, whose last bits depend on the machine's mathematical library and MP3
// encoder.
void expect_costs(const std::string& name, const Stage& stage, const Costs& pinned);

}  // namespace sonatlas::test
