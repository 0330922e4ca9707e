// Beats and sections as a file for each song.
#pragma once

#include "engine/formats/annotations.hpp"
#include "engine/library/library.hpp"
#include "jobs/export/export.hpp"

namespace sonatlas::jobs {

// Of one song into the request's file, or of all into a folder that mirrors the music's.
ExportReport export_annotations(Context& context, const library::Library& library,
                                std::vector<Index> rows, const ExportRequest& request,
                                const formats::AnnotationFormat& format);

}  // namespace sonatlas::jobs
