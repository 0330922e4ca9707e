#include "kernels/mp3_ops.hpp"

#include "kernels/cpu/mp3/granules.hpp"
#include "kernels/cpu/parts.hpp"

namespace sonatlas::cpu {
namespace {

// One stream is one thread's work: the workers of a job each have their own.
class CpuMp3Ops final : public Mp3Ops {
 public:
  void decode(const Mp3Batch& batch, const Mp3Mix& mix, View<float> carry, View<float> samples,
              View<float> fault) override {
    if (!decode_granules(batch, mix, carry.data, samples.data)) *fault.data = 1;
  }
};

}  // namespace

std::unique_ptr<Mp3Ops> make_mp3_ops() { return std::make_unique<CpuMp3Ops>(); }

}  // namespace sonatlas::cpu
