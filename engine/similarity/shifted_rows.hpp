// Rows of a table, moved and scaled on their way to a back end.
#pragma once

#include <span>
#include <vector>

#include "kernels/backend.hpp"

namespace sonatlas::similarity {

// out[i] = (table[rows[i]] - origin) scale, a block at a time. Returns their squared lengths.
std::vector<double> upload_shifted(Backend& backend, const Matrix& table,
                                   std::span<const Index> rows, std::span<const double> origin,
                                   double scale, View<float> out);

}  // namespace sonatlas::similarity
