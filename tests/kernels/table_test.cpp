#include <gmock/gmock.h>
#include <hwy/targets.h>

#include <set>

#include "kernels/check/trial.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/kernels/table.hpp"

namespace sonatlas::check {
namespace {

using ::testing::HasSubstr;

std::string problem_of(const std::function<void(Trial&)>& run) {
  return run_case(*make_cpu_backend(), {"planted", "", run}).problem;
}

TEST(Table, PassesOnTheCpu) { test::expect_table_passes(*make_cpu_backend()); }

TEST(Table, PassesOnAForkWithEachInstructionSet) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    test::expect_table_passes(*make_cpu_backend()->fork(2));
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Table, NamesEachCaseOnce) {
  std::set<std::string> names;
  for (const Case& entry : all_cases()) {
    EXPECT_TRUE(names.insert(entry.operation + ": " + entry.shape).second) << entry.shape;
  }
}

TEST(Trial, SeesAWrongValue) {
  EXPECT_THAT(problem_of([](Trial& trial) {
                trial.expect(Exact(2, 3, 1.001), Exact(2, 3, 1), {1e-4, 1e-4});
              }),
              HasSubstr("is 1.001 and should be 1"));
}

TEST(Trial, SeesAnOutputThatWasNotWritten) {
  EXPECT_THAT(problem_of([](Trial& trial) {
                trial.expect(trial.read(trial.output(2, 3)), Exact(2, 3), {1e9});
              }),
              HasSubstr("nan"));
}

TEST(Trial, SeesAWriteBetweenRows) {
  EXPECT_EQ(
      problem_of([](Trial& trial) { trial.backend().fill(trial.output(2, 3).reshaped(1, 6), 0); }),
      "it wrote outside an output (strided views)");
}

TEST(Trial, SeesAWritePastTheEnd) {
  EXPECT_EQ(
      problem_of([](Trial& trial) { trial.backend().fill(trial.output(2, 3).row_range(0, 3), 0); }),
      "it wrote outside an output");
}

TEST(Trial, SeesAChangedInput) {
  EXPECT_EQ(
      problem_of([](Trial& trial) { *const_cast<float*>(trial.input(Matrix(1, 1)).data) = 1; }),
      "it changed an input");
}

}  // namespace
}  // namespace sonatlas::check
