// The MDS of a collection, within a budget of memory.
#pragma once

#include <functional>

#include "engine/embedding/fit.hpp"
#include "engine/embedding/mds_options.hpp"
#include "engine/similarity/kl.hpp"

namespace sonatlas::embedding {

// Takes whole rows of the KL matrix, in rising order.
using KlSink = std::function<void(Index first, std::span<const float> rows)>;

// Both fill the added rows of the fit's MDS. They return the number of landmarks, which is 0 unless
// landmark MDS was fitted. `sink` may be empty.
Index map_timbre(Backend& backend, const similarity::Gaussians& songs, const MdsOptions& options,
                 Index memory_bytes, const KlSink& sink, Fit& fit);
// By cosine distances, for songs that have no Gaussians.
Index map_vectors(Backend& backend, const Matrix& vectors, const MdsOptions& options,
                  Index memory_bytes, Fit& fit);

}  // namespace sonatlas::embedding
