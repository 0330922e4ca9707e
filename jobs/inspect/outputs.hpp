// What `inspect` makes of a study: its report, its numbers and its pictures.
#pragma once

#include "jobs/inspect/study.hpp"

namespace sonatlas::jobs {

struct Inspection {
  const InspectRequest& request;
  const Performance& performance;
  const Performance* other;  // may be null
  const SongStudy& study;
  const SongMatrices& matrices;
};

// `files` are names within the request's folder.
InspectReport inspection_report(const InspectRequest& request, const Performance& performance,
                                const SongStudy& study, const std::vector<std::string>& files);

// Both write into the request's folder, and return the names of their files.
std::string write_inspection_numbers(Context& context, const Inspection& inspection);
std::vector<std::string> write_inspection_pictures(Context& context, const Inspection& inspection);

}  // namespace sonatlas::jobs
