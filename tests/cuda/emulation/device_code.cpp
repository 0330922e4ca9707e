// The real module's device code, given to the host compiler.
#include "kernels/cuda/launch.cu"  // NOLINT(bugprone-suspicious-include)
