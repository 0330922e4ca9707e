// Whole chunks of the datasets that Hdf5Writer makes, moved past HDF5's filter pipeline, whose
// checksum takes several times as long as the rest of a read or a write.
#pragma once

#include <functional>
#include <span>

#include "engine/store/hdf5_calls.hpp"

namespace sonatlas::store {

// The same number as HDF5's Fletcher-32 filter stores.
std::uint32_t fletcher32(std::span<const std::byte> bytes);

// The rows of a chunk, if chunks are whole rows of the native type with a checksum and no other
// filter. Otherwise 0.
Index plain_chunk_rows(const Hdf5Check& check, hid_t dataset, const ArrayInfo& info);

// Both leave to `other(first, count)` the rows that are no whole plain chunk. Reading also leaves
// it a chunk that is absent or damaged.
using OtherRows = std::function<void(Index, Index)>;
void read_chunks(const OpenDataset& dataset, Index first, Index count, std::byte* values,
                 const OtherRows& other);
void write_chunks(const Hdf5Check& check, const OpenDataset& dataset, Index first, Index count,
                  const std::byte* values, const OtherRows& other);

}  // namespace sonatlas::store
