// Marks code that nvcc compiles for a GPU, and any other compiler for the host.
#pragma once

#if defined(__CUDACC__)
#define SONATLAS_DEVICE __device__
#elif defined(SONATLAS_COUNT_TURNS)
// The tag keeps the linker from taking the CPU back end's copy of a function, which does not count.
#define SONATLAS_DEVICE __attribute__((abi_tag("counted")))
#else
#define SONATLAS_DEVICE
#endif

// Before a loop of constant length, which becomes straight code, so that its arrays are registers.
#ifdef __CUDACC__
#define SONATLAS_UNROLL _Pragma("unroll")
#else
#define SONATLAS_UNROLL _Pragma("GCC unroll 32")
#endif

namespace sonatlas {

// Every other loop of device code puts its condition in this, so that the emulation can count.
#ifdef SONATLAS_COUNT_TURNS
inline unsigned long long turns_taken =
    0;  // not an Index, which the optimiser would have to reload

SONATLAS_DEVICE inline bool turn(bool again) {
  if (again) ++turns_taken;
  return again;
}
#else
SONATLAS_DEVICE constexpr bool turn(bool again) { return again; }
#endif

}  // namespace sonatlas
