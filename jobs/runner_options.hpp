// Settings of the batch runner. None changes a song's result on a given back end.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::jobs {

struct RunnerOptions {
  static constexpr std::string_view section = "runner";

  double stall_seconds = 30;
  double checkpoint_seconds = 4;
  double gpu_start_seconds = 2;

  void declare(SettingVisitor& visitor) {
    visitor.real("stall_seconds", stall_seconds, 0.1, 86400,
                 "A file is skipped when its decoder makes no progress for this long");
    visitor.real("checkpoint_seconds", checkpoint_seconds, 0, 3600,
                 "How often finished songs are forced to disk");
    visitor.real("gpu_start_seconds", gpu_start_seconds, 0, 3600,
                 "--backend auto leaves to the CPU what four cores would finish in this time");
  }
};

}  // namespace sonatlas::jobs
