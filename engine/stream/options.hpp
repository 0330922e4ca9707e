// Settings of prototypes and live streams.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::stream {

struct ListenOptions {
  static constexpr std::string_view section = "listen";

  double alpha = 0.001;
  double change_distance = 10;
  double unlike_distance = 60;
  int votes = 3;
  double interval_seconds = 1;
  double stall_seconds = 10;
  double retry_seconds = 0.5;
  int retries = -1;

  void declare(SettingVisitor& visitor) {
    visitor.real("alpha", alpha, 1e-6, 0.02,
                 "Weight of each new frame in a stream's Gaussian; 0.001 remembers about 23 s");
    visitor.real("change_distance", change_distance, 0, 1e6,
                 "KL between a stream's last 10 s and its past at which that past is forgotten; 0 "
                 "is never, as in the paper");
    visitor.real(
        "unlike_distance", unlike_distance, 0, 1e6,
        "A stream gets no label at this KL from the nearest prototype, or at the usual one "
        "between prototypes if that is more; sooner if it moves like speech. 0 is never");
    visitor.integer("votes", votes, 1, 50, "Nearest prototypes that vote on a label");
    visitor.real("interval_seconds", interval_seconds, 0.1, 3600,
                 "Audio between two lines of a stream");
    visitor.real("stall_seconds", stall_seconds, 0.2, 3600,
                 "A network stream that sends nothing for this long is connected again");
    visitor.real("retry_seconds", retry_seconds, 0.01, 30,
                 "First wait before connecting again; it doubles up to 30 s");
    visitor.integer("retries", retries, -1, 1000000,
                    "Attempts in a row to connect again; -1 is 4 for a stream that has never "
                    "played, and no limit for one that has");
  }
};

}  // namespace sonatlas::stream
