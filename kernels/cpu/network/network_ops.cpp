#include "kernels/network_ops.hpp"

#include "kernels/cpu/parts.hpp"

namespace sonatlas::cpu {

std::unique_ptr<NetworkOps> make_network_ops(Executor /*executor*/) { return nullptr; }

}  // namespace sonatlas::cpu
