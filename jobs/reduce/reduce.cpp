#include "jobs/reduce/reduce.hpp"

#include <chrono>

#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/embedding/pca.hpp"
#include "engine/embedding/umap.hpp"
#include "engine/formats/npy.hpp"
#include "engine/similarity/options.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::jobs {
namespace {

void check_reduce_request(const ReduceRequest& request) {
  if (request.method != "umap" && request.method != "mds" && request.method != "pca") {
    fail<UsageError>("the method is umap, mds or pca, not '{}'", printable(request.method));
  }
  if (request.distance != "euclidean" && request.distance != "cosine") {
    fail<UsageError>("the distance is euclidean or cosine, not '{}'", printable(request.distance));
  }
  const Index most = request.method == "umap" ? embedding::max_umap_dimensions : 4096;
  if (request.dimensions < 1 || request.dimensions > most) {
    fail<UsageError>("--dims must be from 1 to {} for {}, not {}", most, request.method,
                     request.dimensions);
  }
  std::error_code absent;
  if (std::filesystem::equivalent(request.input, request.output, absent)) {
    fail<UsageError>("the output would replace the input, {}", printable(request.input.string()));
  }
}

Matrix reduced_points(Context& context, const ReduceRequest& request, const Matrix& points) {
  const bool cosine = request.distance == "cosine";
  const auto distance = cosine ? similarity::Distance::cosine : similarity::Distance::euclidean;
  if (request.method == "umap") {
    return embedding::umap(context.backend(), points, distance, request.dimensions,
                           context.settings().get<embedding::UmapOptions>(), context.seed(),
                           context.settings().get<similarity::SimilarityOptions>().method());
  }
  if (request.method == "mds") {
    const Index held = (Index{64} << 20) + 4 * points.size() * Index{sizeof(float)};
    return embedding::mds_of_points(context.backend(), points, distance, request.dimensions,
                                    context.settings().get<embedding::MdsOptions>(),
                                    context.memory_bytes() - held);
  }
  if (cosine)
    return embedding::pca(context.backend(), similarity::normalized_rows(points),
                          request.dimensions);
  return embedding::pca(context.backend(), points, request.dimensions);
}

}  // namespace

ReduceReport reduce(Context& context, const ReduceRequest& request) {
  check_reduce_request(request);
  const Matrix points = formats::read_npy(request.input);
  if (points.empty()) fail("{} holds no vectors", printable(request.input.string()));
  const Index filled = std::min(points.cols(), points.rows() - 1);
  if (request.method == "pca" && request.dimensions > filled) {
    log::warning("{} x {} values have only {}; the other columns are zero", points.rows(),
                 points.cols(), counted(filled, "principal component"));
  }
  const auto start = std::chrono::steady_clock::now();
  Matrix result;
  context.run_collection_work(points.rows(),
                              [&] { result = reduced_points(context, request, points); });
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  formats::write_npy(request.output, result);
  return {points.rows(), points.cols(), elapsed.count()};
}

}  // namespace sonatlas::jobs
