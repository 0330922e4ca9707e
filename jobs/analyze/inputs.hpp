// What an analysis is to take in: the request's choices with those that the library remembers.
#pragma once

#include "engine/library/session.hpp"
#include "jobs/analyze/analyze.hpp"

namespace sonatlas::jobs {

// Also completes the [inputs] settings. `session` is null where there is no library yet.
formats::ScanResult scan_request(Settings& settings, const AnalyzeRequest& request,
                                 const library::Session* session);

}  // namespace sonatlas::jobs
