// Texts of variable length, read straight from the file's global heap. HDF5 itself takes about ten
// times as long for each, which would be most of the time of a query.
#pragma once

#include "engine/store/hdf5_calls.hpp"

namespace sonatlas::store {

// As Hdf5Reader::visit_texts(), for rows that rise. Returns how many it visited. It stops at
// anything that Hdf5Writer and h5py do not write by default, and at damage.
Index visit_heap_texts(hid_t file, const OpenDataset& dataset, std::span<const Index> rows,
                       const TextVisitor& visit);

}  // namespace sonatlas::store
