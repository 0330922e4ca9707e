#include "kernels/mp3_ops.hpp"

#include "kernels/cuda/mp3_launches.hpp"
#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {
namespace {

class CudaMp3Ops final : public Mp3Ops {
 public:
  explicit CudaMp3Ops(Resources& resources) : on_(resources) {}

  void decode(const Mp3Batch& batch, const Mp3Mix& mix, View<float> carry, View<float> samples,
              View<float> fault) override {
    if (batch.granules() == 0) return;
    if (tables_ == nullptr) tables_ = upload_to(table_memory_, std::span(&mp3::tables(), 1));
    const mp3::Stream stream = mp3::Stream::of(batch, mix, tables_, upload_to(parts_, batch.parts),
                                               upload_to(main_data_, batch.main_data));
    constexpr Index most_granules = 4096;  // 53 s at 44.1 kHz, in 50 MB of scratch
    on_.in_tiles(most_granules, [&](Index most) {
      const Index tile = std::min(most, batch.granules());
      const Mp3Scratch scratch = take_scratch(tile, batch.channels, mix);
      for_each_run(batch.granules(), tile, [&](Index first, Index count) {
        launch_mp3_tile(on_.queue, stream, mix, first, count, scratch, carry.data,
                        samples.data + first * mix.granule_samples(), fault.data);
      });
    });
  }

 private:
  template <class T>
  const T* upload_to(Scratch& memory, std::span<const T> values) {
    T* target = on_.before_scratch([&] { return memory.take<T>(1, std::ssize(values)).data; });
    on_.queue.upload(values.data(), target,
                     {.rows = 1, .row_bytes = static_cast<Index>(values.size_bytes())});
    return target;
  }

  Mp3Scratch take_scratch(Index granules, Index channels, const Mp3Mix& mix) {
    const Index parts = granules * channels;
    // The filter bank's input takes the place of the lines, which are spent by then.
    const View<float> wide = on_.scratch[0].take<float>(2 * (granules + 1), mp3::granule_lines);
    // A granule's moments and sign follow its parts, in room for one part more.
    mp3::DecodedPart* decoded = on_.scratch[1].take<mp3::DecodedPart>(1, parts + granules).data;
    auto* moments = reinterpret_cast<StereoMoments*>(decoded + parts);
    return {.parts = decoded,
            .moments = moments,
            .right_signs = reinterpret_cast<float*>(moments + granules),
            .lines = wide,
            .across = on_.scratch[2].take<float>(parts, mix.granule_samples()),
            .halves = on_.scratch[3].take<float>(granules + Mp3Carry::granules,
                                                 2 * mix.granule_samples()),
            .phases = wide.reshaped((granules + 1) * mp3::granule_slots, Index{2} * mix.subbands)};
  }

  Resources& on_;
  Scratch table_memory_{on_.queue};
  Scratch parts_{on_.queue};
  Scratch main_data_{on_.queue};
  const mp3::Tables* tables_ = nullptr;
};

}  // namespace

std::unique_ptr<Mp3Ops> make_mp3_ops(Resources& resources) {
  return std::make_unique<CudaMp3Ops>(resources);
}

}  // namespace sonatlas::cuda
