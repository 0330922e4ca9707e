#include "kernels/collection_ops.hpp"

#include "kernels/cpu/parts.hpp"

namespace sonatlas::cpu {

std::unique_ptr<CollectionOps> make_collection_ops(Executor /*executor*/) { return nullptr; }

}  // namespace sonatlas::cpu
