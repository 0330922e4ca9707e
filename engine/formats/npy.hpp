// NumPy's .npy files.
#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"

namespace sonatlas::formats {

// A table of finite numbers: floats of 16 to 64 bits, integers or booleans, in either byte order
// and in C or Fortran order. One axis gives one column; axes after the second are flattened into
// the columns. Anything else throws an Error that names the file and the cause.
Matrix read_npy(const Path& path);
// The same, but in double where a float cannot hold every value of the file's type.
std::variant<Matrix, Array2<double>> read_npy_exactly(const Path& path);

// What precedes the values of an array in C order. `type` is NumPy's, such as "<f4" or "|u1".
std::string npy_header(std::string_view type, const std::vector<Index>& shape);

void write_npy(const Path& path, const Matrix& matrix);
void write_npy(const Path& path, const Array2<double>& matrix);

}  // namespace sonatlas::formats
