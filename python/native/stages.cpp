// The stages on plain arrays. sonatlas._arrays has checked types, shapes and values.
#include "base/log.hpp"
#include "base/progress.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/embedding/narrowing.hpp"
#include "engine/embedding/umap.hpp"
#include "engine/features/frame_extractor.hpp"
#include "engine/similarity/kl.hpp"
#include "engine/similarity/options.hpp"
#include "engine/structure/similarity.hpp"
#include "kernels/signal_ops.hpp"
#include "python/native/call.hpp"

namespace sonatlas::python {
namespace {

// With no files in play, a plain Error can only mean wrong values.
// `rows` is the size of the collection, or 0 for a stage on one song.
template <class Stage>
nb::object call_stage(nb::handle options, std::size_t rows, const Stage& stage) {
  return to_numpy(call_engine(options, [&](jobs::Context& context) {
    Matrix result;
    try {
      context.run_collection_work(static_cast<Index>(rows),
                                  [&] { result = stage(context, context.backend()); });
    } catch (const Error& error) {
      if (typeid(error) != typeid(Error)) throw;
      throw UsageError(error.what());
    }
    return result;
  }));
}

similarity::Distance distance_of(bool cosine) {
  return cosine ? similarity::Distance::cosine : similarity::Distance::euclidean;
}

// float32 or float64.
using InputVectors = nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu, nb::ndim<2>>;

embedding::AnyVectors to_vectors(const InputVectors& array) {
  if (array.dtype() == nb::dtype<float>()) return to_table(InputTable(array));
  if (array.dtype() != nb::dtype<double>()) fail("the vectors must be float32 or float64");
  return to_table(InputArray<double, nb::ndim<2>>(array));
}

embedding::Narrowing umap_narrowing(const embedding::AnyVectors& vectors, bool cosine) {
  return {vectors, distance_of(cosine), embedding::Narrowing::FarRows::draw_in};
}

nb::object umap_stage(nb::handle options, const InputVectors& points, bool cosine,
                      Index dimensions) {
  return call_stage(options, points.shape(0), [&](jobs::Context& context, Backend& backend) {
    embedding::AnyVectors vectors = to_vectors(points);
    const embedding::Narrowing narrowing = umap_narrowing(vectors, cosine);
    if (!narrowing.warning().empty()) log::warning("X: {}", narrowing.warning());
    return embedding::umap(backend, narrowing.narrow(std::move(vectors)), narrowing.distance(),
                           dimensions, context.settings().get<embedding::UmapOptions>(),
                           context.seed(),
                           context.settings().get<similarity::SimilarityOptions>().method());
  });
}

nb::object umap_transform_stage(nb::handle options, const InputVectors& points,
                                const InputVectors& fitted, const InputTable& layout, bool cosine) {
  const std::size_t rows = points.shape(0) + fitted.shape(0);
  return call_stage(options, rows, [&](jobs::Context& context, Backend& backend) {
    embedding::AnyVectors known = to_vectors(fitted);
    const embedding::Narrowing narrowing = umap_narrowing(known, cosine);
    return embedding::umap_transform(
        backend, narrowing.narrow(to_vectors(points)), narrowing.narrow(std::move(known)),
        to_table(layout), narrowing.distance(), context.settings().get<embedding::UmapOptions>(),
        context.seed(), context.settings().get<similarity::SimilarityOptions>().method());
  });
}

structure::Centering centering_of(bool center) {
  return center ? structure::Centering::remove_mean : structure::Centering::none;
}

nb::object mfcc_stage(nb::handle options, const InputArray<float, nb::ndim<1>>& samples,
                      int rate_hz) {
  return call_stage(options, 0, [&](jobs::Context& context, Backend& backend) {
    if (rate_hz < features::lowest_rate_hz || rate_hz > features::highest_rate_hz) {
      fail("the rate must be from {} to {} Hz, not {}", features::lowest_rate_hz,
           features::highest_rate_hz, rate_hz);
    }
    features::FrameExtractor extractor(backend, context.settings().get<features::TimbreOptions>());
    extractor.begin_song(rate_hz);
    constexpr std::size_t block = std::size_t{1} << 16;
    Progress progress("mfcc", static_cast<Index>(samples.size()), "sample");
    for (std::size_t first = 0; first < samples.size(); first += block) {
      throw_if_interrupted();
      const std::span part(samples.data() + first, std::min(block, samples.size() - first));
      extractor.push(part);
      progress.advance(std::ssize(part));
    }
    if (extractor.end_song().sound_seconds == 0) fail("the samples are silent");
    return features::download_frames(backend, extractor.take_batch(), 0).mfcc;
  });
}

nb::object beat_spectrum_stage(nb::handle options, const InputTable& frames, Index lags,
                               bool center) {
  return call_stage(options, 0, [&](jobs::Context& /*context*/, Backend& backend) {
    SignalOps& signal = backend.signal();
    Buffer<float> units = to_backend(backend, to_table(frames));
    const std::array whole = {Segment{0, units.rows()}};
    Buffer<float> mean(backend, center ? 1 : 0, units.cols());
    Buffer<float> spectrum(backend, 1, lags);
    if (center) signal.mean_and_variance(units.view(), whole, mean.view(), {});
    signal.center(units.view(), whole, mean.view(), structure::shortest_frame_length, units.view());
    signal.autocorrelate(units.view(), whole, spectrum.view());
    return to_host(backend, spectrum.view());
  });
}

}  // namespace

void bind_stages(nb::module_& module) {
  using jobs::Context;
  module.def("mfcc", &mfcc_stage);
  module.def("beat_spectrum", &beat_spectrum_stage);
  module.def("self_similarity",
             [](nb::handle options, const InputTable& frames, Index cells, bool center) {
               return call_stage(options, 0, [&](Context& /*context*/, Backend& backend) {
                 return structure::SelfSimilarity(backend, to_table(frames), centering_of(center))
                     .averaged(cells);
               });
             });
  module.def(
      "kl_matrix", [](nb::handle options, const InputTable& means, const InputTable& covariances) {
        return call_stage(options, means.shape(0), [&](Context& /*context*/, Backend& backend) {
          return similarity::KlTable(backend, {to_table(means), to_table(covariances)}).matrix();
        });
      });
  module.def("mds", [](nb::handle options, const InputTable& distances, Index dimensions) {
    return call_stage(options, distances.shape(0), [&](Context& /*context*/, Backend& backend) {
      return embedding::classical_mds(backend, to_table(distances), dimensions).coordinates;
    });
  });
  module.def("umap", &umap_stage);
  module.def("umap_transform", &umap_transform_stage);
}

}  // namespace sonatlas::python
