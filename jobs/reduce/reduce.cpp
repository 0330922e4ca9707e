#include "jobs/reduce/reduce.hpp"

#include <chrono>

#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/embedding/narrowing.hpp"
#include "engine/embedding/pca.hpp"
#include "engine/embedding/umap.hpp"
#include "engine/formats/npy.hpp"
#include "engine/similarity/options.hpp"
#include "engine/similarity/table_rows.hpp"
#include "jobs/own_inputs.hpp"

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
}

Matrix reduced_points(Context& context, const ReduceRequest& request, const Matrix& points,
                      similarity::Distance distance) {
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
  return embedding::pca(context.backend(), points, request.dimensions);
}

embedding::Narrowing narrowing_for(const ReduceRequest& request,
                                   const embedding::AnyVectors& vectors) {
  using similarity::Distance;
  using FarRows = embedding::Narrowing::FarRows;
  const Distance distance = request.distance == "cosine" ? Distance::cosine : Distance::euclidean;
  const std::string name = printable(request.input.string());
  if (std::visit([](const auto& table) { return table.empty(); }, vectors)) {
    fail("{} holds no vectors", name);
  }
  try {
    embedding::Narrowing narrowing(vectors, distance,
                                   request.method == "umap" ? FarRows::draw_in : FarRows::refuse);
    if (!narrowing.warning().empty()) log::warning("{}: {}", name, narrowing.warning());
    if (request.method == "mds" && narrowing.distance() != distance) {
      log::warning("{}: the vectors all point nearly one way, so angles stand in for 1 - cos",
                   name);
    }
    return narrowing;
  } catch (const Error& error) {
    fail("cannot use {}: {}", name, error.what());
  }
}

}  // namespace

ReduceReport reduce(Context& context, const ReduceRequest& request) {
  check_reduce_request(request);
  refuse_to_replace(context, request.output, {request.input});
  embedding::AnyVectors vectors = formats::read_npy_exactly(request.input);
  const embedding::Narrowing narrowing = narrowing_for(request, vectors);
  const Matrix points = narrowing.narrow(std::move(vectors));
  const Index filled = std::min(points.cols(), points.rows() - 1);
  if (request.method == "pca" && request.dimensions > filled) {
    log::warning("{} x {} values have only {}; the other columns are zero", points.rows(),
                 points.cols(), counted(filled, "principal component"));
  }
  const auto start = std::chrono::steady_clock::now();
  Matrix result;
  context.run_collection_work(points.rows(), [&] {
    result = reduced_points(context, request, points, narrowing.distance());
  });
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  similarity::require_finite(result, "the result");
  if (request.method == "umap") {
    formats::write_npy(request.output, result);
  } else {
    std::visit([&](const auto& table) { formats::write_npy(request.output, table); },
               narrowing.widen(std::move(result)));
  }
  return {points.rows(), points.cols(), elapsed.count()};
}

}  // namespace sonatlas::jobs
