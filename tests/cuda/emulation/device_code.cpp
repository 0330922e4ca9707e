// The real module's device code, given to the host compiler.
#define SONATLAS_COUNT_TURNS
#include "kernels/cuda/launch.cu"  // NOLINT(bugprone-suspicious-include)
