// The reducers on anyone's vectors.
#pragma once

#include <string>

#include "base/files.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct ReduceRequest {
  Path input;  // both .npy
  Path output;
  std::string method = "umap";         // umap, mds or pca
  std::string distance = "euclidean";  // or cosine
  int dimensions = 2;
};

struct ReduceReport {
  Index rows = 0;
  Index input_dimensions = 0;
  double seconds = 0;  // without reading and writing
};

ReduceReport reduce(Context& context, const ReduceRequest& request);

}  // namespace sonatlas::jobs
