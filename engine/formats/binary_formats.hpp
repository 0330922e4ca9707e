// Exports for NumPy and faiss.
#pragma once

#include <vector>

#include "engine/formats/export_source.hpp"

namespace sonatlas::formats {

// In the dataset's own type and shape. Text becomes a Unicode array, which needs no pickle.
void write_npy_source(const Path& file, const ExportSource& source);

// An uncompressed archive of any size, with an array for each source.
void write_npz(const Path& file, const std::vector<ExportSource>& sources);

// Each row as its length, an int32, and then that many floats.
void write_fvecs(const Path& file, const ExportSource& source);

}  // namespace sonatlas::formats
