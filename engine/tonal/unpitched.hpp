// Sounds whose spectra have peaks, but no notes.
#pragma once

#include "engine/tonal/chroma.hpp"

namespace sonatlas::tonal {

// The arguments are those of chroma_of_spectra(), and its result.
bool is_speech_or_drums(std::span<const float> spectra, Index frames, const HeardChroma& heard);

}  // namespace sonatlas::tonal
