// A song's self-similarity matrix S (Foote and Cooper 2001). With the frames as unit vectors in the
// rows of U, S = U U', and everything here follows from U without S ever being held.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/buffer.hpp"

namespace sonatlas::structure {

// Frames closer than this to the song's mean have no direction worth showing.
constexpr float shortest_frame_length = 1e-3F;

// Taking off each feature's mean spreads the cosines over -1 to 1; as they are, all are near 1.
enum class Centering { remove_mean, none };

// The back end must outlive it. Every method waits for the back end.
class SelfSimilarity {
 public:
  // One frame a row, and at least one.
  SelfSimilarity(Backend& backend, const Matrix& frames,
                 Centering centering = Centering::remove_mean);
  // Takes off the mean of the `typical` frames instead.
  SelfSimilarity(Backend& backend, const Matrix& frames, const Matrix& typical);

  Index size() const { return units_.rows(); }

  // S averaged over equal blocks, to `cells` a side, or S itself where that is smaller.
  Matrix averaged(Index cells) const;

  // Whole rows of S from `first` on, as many as `bytes` holds, with -1 to 1 as 0 to 255. Takes
  // eight bytes of scratch for each of them.
  void rows_as_bytes(Index first, std::span<std::uint8_t> bytes) const;

  // The beat spectrum by the matrix's autocorrelation: the mean over i and j of S(i, j) S(i, j +
  // l), as a share of that at lag 0.
  std::vector<float> autocorrelation(Index lags) const;

 private:
  Backend& backend_;
  Buffer<float> units_;
};

// The beat spectrogram: row i is the beat spectrum, by diagonal sums, of the `window` frames around
// the i-th of `columns` equal stretches. Near either end the window stays within the song. The
// frames are taken as they are, so their means should be zero.
Matrix beat_spectrogram(Backend& backend, const Matrix& frames, Index window, Index lags,
                        Index columns);

}  // namespace sonatlas::structure
