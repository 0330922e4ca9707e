// A library's datasets, in the formats that other tools open.
#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct ExportRequest {
  Path out;
  // Datasets by last or full name, groups, or "metric": all distances by the library's metric.
  std::vector<std::string> what;
  Path file;           // a folder for the projector, and for many songs' annotations
  std::string format;  // one of export_formats(); empty: by the file's extension
  std::string song;    // for annotations: only this one
  std::string where;   // only the songs that this query matches
};

struct ExportReport {
  std::string format;
  std::vector<std::string> datasets;
  Index rows = 0;
  std::vector<Path> files;  // the one asked for, then those that go with it
  Path folder;              // if it holds a file for each song

  Json json() const;
  std::string text() const;
};

const std::vector<std::string>& export_formats();

// Streams a block of rows at a time, so a dataset may be larger than memory.
ExportReport export_library(Context& context, const ExportRequest& request);

}  // namespace sonatlas::jobs
