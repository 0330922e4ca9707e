// Running the table of cases as a test.
#pragma once

#include <gtest/gtest.h>

#include "kernels/check/check.hpp"

namespace sonatlas::test {

inline void expect_table_passes(Backend& backend) {
  for (const check::Case& entry : check::all_cases()) {
    EXPECT_EQ(check::run_case(backend, entry).problem, "")
        << entry.operation << ": " << entry.shape;
  }
}

}  // namespace sonatlas::test
