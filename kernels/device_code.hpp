// Marks code that nvcc compiles for a GPU, and any other compiler for the host.
#pragma once

#ifdef __CUDACC__
#define SONATLAS_DEVICE __device__
#else
#define SONATLAS_DEVICE
#endif
