#include "kernels/signal_ops.hpp"
#include "kernels/cpu/parts.hpp"
namespace sonatlas::cpu {
std::unique_ptr<SignalOps> make_signal_ops(Executor) { return nullptr; }
}  // namespace sonatlas::cpu
