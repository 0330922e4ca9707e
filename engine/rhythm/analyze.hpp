// The rhythm of a batch of songs, as rows of the library.
#pragma once

#include <span>

#include "engine/features/frames.hpp"
#include "engine/rhythm/options.hpp"
#include "engine/rhythm/tempo.hpp"
#include "engine/store/fields.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::rhythm {

// Adds /rhythm/{beat_spectrum,profile} and /songs/{tempo,tempo_confidence,beats_per_bar,swing} to
// each song. What is unknown is 0. Waits for the back end once.
void describe_batch(Backend& backend, const features::FrameBatch& batch,
                    const RhythmOptions& options, std::span<store::Fields> songs);

// The same datasets, for one song whose rhythm has been found.
void add_fields(const Periodicity& periodicity, const Rhythm& rhythm, const RhythmOptions& options,
                store::Fields& song);

}  // namespace sonatlas::rhythm
