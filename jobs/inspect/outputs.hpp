// What `inspect` makes of a study: its report, its numbers and its pictures.
#pragma once

#include "engine/study/study.hpp"
#include "jobs/inspect/inspect.hpp"
#include "jobs/inspect/key_study.hpp"
#include "render/song/song_plots.hpp"

namespace sonatlas::jobs {

using study::Performance;
using study::SongMatrices;
using study::SongStudy;

inline render::BeatMarks beat_marks(const SongStudy& study) {
  const rhythm::Rhythm& whole = study.rhythm.rhythm;
  return {whole.bpm, whole.beats_per_bar, whole.beat_unit, whole.swing,
          whole.confidence < rhythm::least_sure_confidence};
}

inline KeyStudy key_study(const Performance& performance, const SongStudy& study) {
  return {study.keys,
          {performance.title, study.keys.key, study.keys.sequence, study.key_span.start_seconds,
           study.key_span.seconds, study.keys.confidence < tonal::least_sure_confidence}};
}

struct Inspection {
  const InspectRequest& request;
  const Performance& performance;
  const Performance* other;  // may be null
  const SongStudy& study;
  const SongMatrices& matrices;
};

InspectReport inspection_report(const InspectRequest& request, const Performance& performance,
                                const SongStudy& study, const std::vector<Path>& files);

// These write into the request's folder, and return the names of their files.
std::string write_inspection_numbers(Context& context, const Inspection& inspection);
std::vector<std::string> write_inspection_annotations(Context& context,
                                                      const Inspection& inspection);
std::vector<std::string> write_inspection_pictures(Context& context, const Inspection& inspection);

}  // namespace sonatlas::jobs
