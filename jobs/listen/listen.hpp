// Follows streams, and says where each lies among the prototypes.
#pragma once

#include "jobs/context.hpp"
#include "jobs/listen/follower.hpp"

namespace sonatlas::jobs {

struct ListenRequest {
  Path out;
  std::vector<std::string> sources;  // addresses, files, or "-"
  double seconds = 0;                // of the clock; 0: until all have ended, or an interrupt
  bool real_time = false;
  Path plot;  // .png, .svg or .pdf, written at the end
  // Called from the streams' threads, one call at a time. What it throws ends the job.
  std::function<void(const StreamStatus&)> report;
};

// Returns each stream's last status. An interrupt is the usual way to end, and is no error.
std::vector<StreamStatus> listen_to_streams(Context& context, const ListenRequest& request);

}  // namespace sonatlas::jobs
