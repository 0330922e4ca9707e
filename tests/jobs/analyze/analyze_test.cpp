#include "jobs/analyze/analyze.hpp"

#include <gmock/gmock.h>

#include <atomic>

#include "engine/library/library.hpp"
#include "jobs/analyze/decoder_guard.hpp"
#include "jobs/demo/demo.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::jobs {
namespace {

// The CPU, until a number of waits, shared by all forks, is used up.
class FailingDevice final : public Backend {
 public:
  FailingDevice(std::unique_ptr<Backend> cpu, std::atomic<Index>& waits_left)
      : cpu_(std::move(cpu)), waits_left_(waits_left) {}

  std::string name() const override { return cpu_->name(); }
  std::string description() const override { return cpu_->description(); }
  std::unique_ptr<Backend> fork(int share) const override {
    return std::make_unique<FailingDevice>(cpu_->fork(share), waits_left_);
  }
  Index batch_bytes() const override { return cpu_->batch_bytes(); }
  Mp3Ops& mp3() override { return cpu_->mp3(); }
  SignalOps& signal() override { return cpu_->signal(); }
  CollectionOps& collection() override { return cpu_->collection(); }
  NetworkOps& network() override { return cpu_->network(); }
  void multiply(View<const float> a, View<const float> b, View<float> c,
                const Product& product) override {
    cpu_->multiply(a, b, c, product);
  }
  void wait() override {
    if (--waits_left_ < 0) throw DeviceError("the device fell off the bus");
  }
  void* allocate(Index bytes) override { return cpu_->allocate(bytes); }
  void release(void* memory) noexcept override { cpu_->release(memory); }
  void upload_bytes(const void* host, void* target, const CopyShape& shape) override {
    cpu_->upload_bytes(host, target, shape);
  }
  void download_bytes(const void* source, void* host, const CopyShape& shape) override {
    cpu_->download_bytes(source, host, shape);
  }
  void copy_bytes(const void* source, void* target, const CopyShape& shape) override {
    cpu_->copy_bytes(source, target, shape);
  }
  void fill(View<float> target, float value) override { cpu_->fill(target, value); }

 private:
  std::unique_ptr<Backend> cpu_;
  std::atomic<Index>& waits_left_;
};

AnalyzeReport analyze_on_failing_device(const Path& music, const Path& out,
                                        std::atomic<Index>& waits_left) {
  Context context({.threads = 1});
  context.settings().assign("runner.checkpoint_seconds=0");
  context.use_backend(std::make_unique<FailingDevice>(open_backend({"cpu"}), waits_left));
  return analyze(context, {.inputs = {music}, .out = out});
}

TEST(Analyze, ADeviceErrorLosesNoFinishedSong) {
  const test::TempFolder folder;
  write_demo_collection(folder / "music", {.songs = 4, .seconds = 2}, 0);
  constexpr Index plenty = 1'000'000;
  std::atomic<Index> waits{plenty};
  analyze_on_failing_device(folder / "music", folder / "whole", waits);
  waits = plenty - waits - 1;
  EXPECT_FAILS_WITH(analyze_on_failing_device(folder / "music", folder / "out", waits), DeviceError,
                    "fell off");
  waits = plenty;
  const AnalyzeReport report = analyze_on_failing_device(folder / "music", folder / "out", waits);
  EXPECT_EQ(report.resumed, 3);
  EXPECT_EQ(report.analyzed, 1);
  EXPECT_TRUE(read_file(report.library) == read_file(library::library_path(folder / "whole")));
}

TEST(Watchdog, AWaitForTheBackEndIsNoHang) {
  DecoderGuard guard(nullptr);
  const auto verdict_after_a_minute = [&] {
    guard.inspect(60, 30);
    return guard.inspect(60, 30);
  };
  const auto wait_twice = [&] {
    guard.pulse().on_backend = true;
    EXPECT_EQ(verdict_after_a_minute(), 0);
    guard.pulse().on_backend = false;
    EXPECT_EQ(guard.inspect(60, 30), CasualtyNotes::hang);
  };
  EXPECT_THROW(guard(wait_twice), Interrupted);
}

}  // namespace
}  // namespace sonatlas::jobs
