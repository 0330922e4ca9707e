// Device code that merges candidates into each row's list of its k smallest, in launch order.
//
// A row's candidates are dealt round to slices, each with a thread, so that neighbouring threads
// read neighbouring values. The k-th smallest of the slices' minima bounds the k-th smallest of
// all. With 2 k slices or more, about 1.4 k candidates at most lie within that bound if they come
// in no special order, and never more than k slices hold any. Those are gathered, and each finds
// its place by counting the smaller ones. No two threads write one place, so nothing is atomic.
#pragma once

#include <cmath>
#include <cstring>

#include "kernels/collection_ops.hpp"
#include "kernels/cuda/launch.hpp"

namespace sonatlas::cuda {

// A pair (cost, id) as one number that sorts as the pairs do. A row's keys are distinct.
using Key = std::uint64_t;

constexpr Key no_key = 0xff800000'ffffffff;  // (infinity, no_row)

SONATLAS_DEVICE inline Key make_key(float cost, RowId id) {
  if (!(cost <= INFINITY)) return no_key;
  cost += 0.0F;  // -0 ties with 0
  std::uint32_t bits = 0;
  std::memcpy(&bits, &cost, sizeof bits);
  return Key{bits >> 31U != 0 ? ~bits : bits | 0x80000000U} << 32U | static_cast<std::uint32_t>(id);
}

SONATLAS_DEVICE inline float cost_of(Key key) {
  auto bits = static_cast<std::uint32_t>(key >> 32U);
  bits = bits >> 31U != 0 ? bits & 0x7fffffffU : ~bits;
  float cost = 0;
  std::memcpy(&cost, &bits, sizeof cost);
  return cost;
}

// Candidates in a tile: row i's are the tile's row i, or with `Across`, its column i.
template <bool Across>
struct TileCandidates {
  static constexpr bool across = Across;

  View<const float> tile;
  const float* row_bias;  // null where the tile holds costs, and not dot products
  const float* candidate_bias;
  Index first_id;
  Index self;

  constexpr Index count(Index /*i*/) const { return across ? tile.rows : tile.cols; }

  SONATLAS_DEVICE Key key(Index i, Index j) const {
    if (first_id + j == self + i) return no_key;
    const float value = across ? tile.row(j)[i] : tile.row(i)[j];
    return make_key(row_bias == nullptr ? value : (row_bias[i] + candidate_bias[j]) - value,
                    static_cast<RowId>(first_id + j));
  }
};

using TileRows = TileCandidates<false>;
using TileColumns = TileCandidates<true>;

// Row i's candidates are the keys from starts[i] to before starts[i + 1].
struct RaggedKeys {
  static constexpr bool across = false;

  const Key* keys;
  const Index* starts;

  constexpr Index count(Index i) const { return starts[i + 1] - starts[i]; }
  constexpr Key key(Index i, Index j) const { return keys[starts[i] + j]; }
};

struct Lists {
  View<RowId> ids;
  View<float> costs;
  bool fresh;

  SONATLAS_DEVICE Key key(Index i, Index c) const {
    return fresh ? no_key : make_key(costs.row(i)[c], ids.row(i)[c]);
  }
  SONATLAS_DEVICE Key last(Index i) const { return key(i, ids.cols - 1); }
};

// A row of each table for each list.
struct Selection {
  static constexpr Index longest_slice = 32;  // the bits of a mark

  Lists lists;
  View<Key> slices;  // each slice's minimum, then its marks
  View<Key> bound;   // one column: no larger key can enter the list
  View<Key> total;   // one column: how many were gathered
  View<Key> listed;  // the list as it was
  View<Key> gathered;
};

// The next two have the grid rows x slices, or slices x rows where the candidates lie across.
template <class Candidates>
struct FindMinima {
  Candidates candidates;
  Selection work;

  SONATLAS_DEVICE void operator()(Index a, Index b) const {
    const Index i = Candidates::across ? b : a;
    const Index slice = Candidates::across ? a : b;
    Key least = no_key;
    for (Index j = slice, end = candidates.count(i); turn(j < end); j += work.slices.cols) {
      const Key key = candidates.key(i, j);
      if (key < least) least = key;
    }
    work.slices.row(i)[slice] = least;
    if (slice == 0) *work.bound.row(i) = work.lists.last(i) - 1;
  }
};

// Once a list is full, nearly every thread ends at the first comparison. Grid: rows x slices.
struct TightenBound {
  Selection work;

  SONATLAS_DEVICE void operator()(Index i, Index slice) const {
    const Key* minima = work.slices.row(i);
    const Key own = minima[slice];
    if (own >= work.lists.last(i)) return;
    const Index k = work.lists.ids.cols;
    Index smaller = 0;
    for (Index s = 0; turn(s < work.slices.cols && smaller < k); ++s) smaller += minima[s] < own;
    if (smaller == k - 1) *work.bound.row(i) = own;
  }
};

// Bit n of a slice's marks says that its n-th candidate lies within the bound.
template <class Candidates>
struct MarkCandidates {
  Candidates candidates;
  Selection work;

  SONATLAS_DEVICE void operator()(Index a, Index b) const {
    const Index i = Candidates::across ? b : a;
    const Index slice = Candidates::across ? a : b;
    const Key bound = *work.bound.row(i);
    const Index end = work.slices.row(i)[slice] <= bound ? candidates.count(i) : 0;
    Key marks = 0;
    Key bit = 1;
    for (Index j = slice; turn(j < end); j += work.slices.cols, bit <<= 1U) {
      if (candidates.key(i, j) <= bound) marks |= bit;
    }
    work.slices.row(i)[slice] = marks;
  }
};

SONATLAS_DEVICE inline int count_marks(Key marks) {
#ifdef __CUDACC__
  return __popc(static_cast<std::uint32_t>(marks));
#else
  return __builtin_popcount(static_cast<std::uint32_t>(marks));
#endif
}

// Grid: rows x slices.
template <class Candidates>
struct GatherMarked {
  Candidates candidates;
  Selection work;

  SONATLAS_DEVICE void operator()(Index i, Index slice) const {
    const Index slices = work.slices.cols;
    for (Index c = slice; turn(c < work.listed.cols); c += slices) {
      work.listed.row(i)[c] = work.lists.key(i, c);
    }
    Key marks = work.slices.row(i)[slice];
    const bool last = slice == slices - 1;
    if (marks == 0 && !last) return;
    Index place = 0;
    for (Index s = 0; turn(s < slice); ++s) place += count_marks(work.slices.row(i)[s]);
    for (Index j = slice; turn(marks != 0); j += slices, marks >>= 1U) {
      if ((marks & 1U) != 0) work.gathered.row(i)[place++] = candidates.key(i, j);
    }
    if (last) *work.total.row(i) = place;
  }
};

// Grid: rows x `lanes`, which share out the listed keys and the gathered ones.
struct PlaceKeys {
  Selection work;
  Index lanes;

  SONATLAS_DEVICE Index listed_before(Index i, Key key) const {
    Index low = 0;
    for (Index high = work.listed.cols; turn(low < high);) {
      const Index middle = (low + high) / 2;
      if (work.listed.row(i)[middle] < key) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  SONATLAS_DEVICE void operator()(Index i, Index lane) const {
    const Index k = work.listed.cols;
    const Key* gathered = work.gathered.row(i);
    const auto total = static_cast<Index>(*work.total.row(i));
    if (total == 0 && !work.lists.fresh) return;
    for (Index e = lane; turn(e < k + total); e += lanes) {
      const Key key = e < k ? work.listed.row(i)[e] : gathered[e - k];
      Index place = e < k ? e : listed_before(i, key);
      if (key == no_key) {
        place += total;
      } else {
        for (Index g = 0; turn(g < total && place < k); ++g) place += gathered[g] < key;
      }
      if (place >= k) continue;
      work.lists.ids.row(i)[place] = static_cast<RowId>(static_cast<std::uint32_t>(key));
      work.lists.costs.row(i)[place] = cost_of(key);
    }
  }
};

}  // namespace sonatlas::cuda
