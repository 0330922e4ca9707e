// Setting OpenBLAS up.
#pragma once

#include <string>

namespace sonatlas::cpu {

// Once a process: makes OpenBLAS single-threaded, since oneTBB spreads the work, and gives it a
// modern kernel where it did not recognise the processor.
void prepare_blas();

// Such as "OpenBLAS 0.3.21, SkylakeX kernel".
std::string describe_blas();

}  // namespace sonatlas::cpu
