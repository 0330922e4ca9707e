// cuFFT: batches of one-dimensional real transforms, out of place, in the basic layout.
#include <cufft.h>
#include <fftw3.h>

#include <cstring>

#include "base/handle.hpp"
#include "tests/cuda/emulation/machine.hpp"

namespace sonatlas::emulation {
namespace {

// Runs in double, whose planner is not the one that the CPU back end uses.
class RealTransform {
 public:
  RealTransform(int size, Index count, bool forward)
      : size_(size),
        bins_(size / 2 + 1),
        count_(count),
        error_(1 + static_cast<double>(count % 7) * 1e-8),
        reals_(fftw_alloc_real(size)),
        spectrum_(fftw_alloc_complex(bins_)),
        plan_(forward ? fftw_plan_dft_r2c_1d(size, reals_.get(), spectrum_.get(), FFTW_ESTIMATE)
                      : fftw_plan_dft_c2r_1d(size, spectrum_.get(), reals_.get(), FFTW_ESTIMATE)) {}

  Index work_bytes() const { return count_ * size_; }

  // Even the real side must be aligned as a complex number is.
  void require(const cufftReal* reals, const cufftComplex* spectra) const {
    const Locked machine;
    machine->memory.require(reals, count_ * size_ * 4, 8, "a transform's real data");
    machine->memory.require(spectra, count_ * bins_ * 8, 8, "a transform's complex data");
    const auto* packed = reinterpret_cast<const cufftReal*>(spectra);
    if (reals < packed + 2 * count_ * bins_ && packed < reals + count_ * size_) {
      fail<Violation>("a transform's input and output overlap");
    }
  }

  void forward(const cufftReal* in, cufftComplex* out) const {
    for (Index row = 0; row < count_; ++row, in += size_, out += bins_) {
      if (std::all_of(in, in + size_, [](float x) { return x == 0; })) {  // padding is common
        std::fill_n(out, bins_, cufftComplex{});
        continue;
      }
      std::copy_n(in, size_, reals_.get());
      fftw_execute(plan_.get());
      for (Index k = 0; k < bins_; ++k) {
        out[k] = {rounded(spectrum_.get()[k][0]), rounded(spectrum_.get()[k][1])};
      }
    }
  }

  // Not divided by the size. The input must be Hermitian, and is destroyed.
  void inverse(cufftComplex* in, cufftReal* out) const {
    for (Index row = 0; row < count_; ++row, in += bins_, out += size_) {
      if (in[0].y != 0 || (size_ % 2 == 0 && in[bins_ - 1].y != 0)) {
        fail<Violation>("the input of a complex-to-real transform is not Hermitian");
      }
      for (Index k = 0; k < bins_; ++k) {
        spectrum_.get()[k][0] = in[k].x;
        spectrum_.get()[k][1] = in[k].y;
      }
      fftw_execute(plan_.get());
      for (Index t = 0; t < size_; ++t) out[t] = rounded(reals_.get()[t]);
      std::memset(in, poison, bins_ * sizeof(cufftComplex));
    }
  }

 private:
  // The same bits are promised only for the same plan, so the batch size changes the rounding.
  float rounded(double value) const { return static_cast<float>(value * error_); }

  Index size_;
  Index bins_;
  Index count_;
  double error_;
  Handle<double, fftw_free> reals_;
  Handle<fftw_complex, fftw_free> spectrum_;
  Handle<fftw_plan_s, fftw_destroy_plan> plan_;
};

struct FftPlan : LibraryContext {
  bool allocates = true;
  cufftType type = CUFFT_R2C;
  std::shared_ptr<const RealTransform> transform;
  void* work = nullptr;
  Mark last_use;
};

// Guarded by the machine's lock.
std::map<cufftHandle, FftPlan> fft_plans;
cufftHandle last_fft_plan = 0;

template <class Call>
cufftResult with_plan(cufftHandle handle, const Call& call) {
  const Locked machine;
  const auto found = fft_plans.find(handle);
  if (found == fft_plans.end()) return machine->refuse(CUFFT_INVALID_PLAN, "an unknown cuFFT plan");
  return call(*machine, found->second);
}

cufftResult queue_transform(cufftHandle handle, cufftType type, cufftReal* reals,
                            cufftComplex* spectra) {
  return with_plan(handle, [&](Machine& machine, FftPlan& plan) {
    if (!plan.transform || plan.type != type) {
      return machine.refuse(CUFFT_INVALID_PLAN, "the plan is not for this kind of transform");
    }
    if (!plan.allocates && plan.work == nullptr) {
      return machine.refuse(CUFFT_NO_WORKSPACE, "the plan has no work area");
    }
    const bool queued = plan.queue([=, transform = plan.transform, work = plan.work] {
      transform->require(reals, spectra);
      if (work != nullptr) {
        Locked()->memory.require(work, transform->work_bytes(), 256, "cuFFT's work area");
        std::memset(work, poison, transform->work_bytes());
      }
      if (type == CUFFT_R2C) return transform->forward(reals, spectra);
      transform->inverse(spectra, reals);
    });
    plan.last_use = machine.mark(plan.stream);
    return queued ? CUFFT_SUCCESS : CUFFT_EXEC_FAILED;
  });
}

}  // namespace
}  // namespace sonatlas::emulation

using namespace sonatlas::emulation;  // NOLINT(google-build-using-namespace)

cufftResult cufftGetProperty(libraryPropertyType type, int* value) {
  *value = type == MAJOR_VERSION ? CUFFT_VER_MAJOR : CUFFT_VER_MINOR;
  return CUFFT_SUCCESS;
}

cufftResult cufftCreate(cufftHandle* handle) {
  const Locked machine;
  if (machine->lost != cudaSuccess) return CUFFT_INTERNAL_ERROR;
  fft_plans[*handle = ++last_fft_plan];
  ++machine->objects;
  return CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle handle) {
  return with_plan(handle, [&](Machine& machine, FftPlan& plan) {
    if (!machine.is_done(plan.last_use)) machine.report("a plan was destroyed before it had run");
    fft_plans.erase(handle);
    --machine.objects;
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftSetAutoAllocation(cufftHandle handle, int allocates) {
  return with_plan(handle, [&](Machine& machine, FftPlan& plan) {
    if (plan.transform) return machine.refuse(CUFFT_INVALID_PLAN, "the plan is already made");
    plan.allocates = allocates != 0;
    return CUFFT_SUCCESS;
  });
}

// Without embedding arrays, the strides and distances are ignored.
cufftResult cufftMakePlanMany64(cufftHandle handle, int rank, long long* n, long long* inembed,
                                long long /*istride*/, long long /*idist*/, long long* onembed,
                                long long /*ostride*/, long long /*odist*/, cufftType type,
                                long long batch, size_t* work_size) {
  return with_plan(handle, [&](Machine& machine, FftPlan& plan) {
    if (plan.transform) return machine.refuse(CUFFT_INVALID_PLAN, "the plan is already made");
    if (rank != 1 || inembed != nullptr || onembed != nullptr ||
        (type != CUFFT_R2C && type != CUFFT_C2R)) {
      return machine.refuse(CUFFT_NOT_SUPPORTED, "a kind of transform that is not emulated");
    }
    if (n[0] < 1 || batch < 1) return machine.refuse(CUFFT_INVALID_SIZE, "an empty transform");
    if (machine.allocation_fails()) return CUFFT_ALLOC_FAILED;
    ++machine.counts.plans;
    plan.type = type;
    plan.transform =
        std::make_shared<RealTransform>(static_cast<int>(n[0]), batch, type == CUFFT_R2C);
    *work_size = plan.transform->work_bytes();
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftSetStream(cufftHandle handle, cudaStream_t stream) {
  return with_plan(handle, [&](Machine& /*machine*/, FftPlan& plan) {
    plan.stream = stream;
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftSetWorkArea(cufftHandle handle, void* work) {
  return with_plan(handle, [&](Machine& machine, FftPlan& plan) {
    if (!plan.transform) return machine.refuse(CUFFT_INVALID_PLAN, "the plan is not yet made");
    plan.work = work;
    return CUFFT_SUCCESS;
  });
}

cufftResult cufftExecR2C(cufftHandle handle, cufftReal* in, cufftComplex* out) {
  return queue_transform(handle, CUFFT_R2C, in, out);
}

cufftResult cufftExecC2R(cufftHandle handle, cufftComplex* in, cufftReal* out) {
  return queue_transform(handle, CUFFT_C2R, out, in);
}
