// The layout of /features/descriptor.
#pragma once

#include <array>

namespace sonatlas::features {

// Its parts, in order. The dataset has an attribute of each name: that part's number of columns.
inline constexpr std::array descriptor_parts = {"mean_columns",     "covariance_columns",
                                                "dynamics_columns", "contrast_columns",
                                                "rhythm_columns",   "harmony_columns"};

}  // namespace sonatlas::features
