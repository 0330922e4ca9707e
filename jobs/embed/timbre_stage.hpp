// The stages on the timbre Gaussians: the stored KL matrix, and its MDS.
#pragma once

#include "jobs/context.hpp"
#include "jobs/embed/stored_fit.hpp"

namespace sonatlas::jobs {

struct TimbreReport {
  bool kl_stored = false;
  Index landmarks = 0;  // 0 unless landmark MDS was fitted
};

// Writes /distance/kl, unless there are too many songs, and fills the added rows of the fit's MDS.
// A library without Gaussians gets the MDS of its imported vectors' cosine distances.
TimbreReport run_timbre_stage(Context& context, const store::Library& library,
                              store::LibraryWriter& writer, Fit& fit);

}  // namespace sonatlas::jobs
